"""The official grids: find, verify, read and install."""
