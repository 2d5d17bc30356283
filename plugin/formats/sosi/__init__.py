"""SOSI, Norway's format for maps."""
