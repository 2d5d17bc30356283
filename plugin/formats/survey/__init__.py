"""What KOF and SOSI share."""
