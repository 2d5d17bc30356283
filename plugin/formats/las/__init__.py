"""Point clouds: LAS and LAZ, and their job."""
