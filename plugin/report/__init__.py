"""The HTML reports: each one file that works offline."""
