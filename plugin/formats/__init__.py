"""One reader or writer a file format. `recognise.open_points` picks the reader by content."""
