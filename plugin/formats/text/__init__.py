"""Unpack, decode and cut a text file."""
