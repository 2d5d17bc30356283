"""Refusals, warnings, the log and their translation."""
