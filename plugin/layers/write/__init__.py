"""Layers out: the sinks of a run, and what a format loses."""
