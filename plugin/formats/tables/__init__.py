"""A table's possible readings, and its points."""
