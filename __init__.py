"""Transform GNSS coordinates between ITRF and EUREF89."""
