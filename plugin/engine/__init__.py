"""The geodesy, on numpy alone."""
