"""The formats of GNSS receivers and processors."""
