"""What a CRS is, and its map projection. No datum step is ever chosen here."""
