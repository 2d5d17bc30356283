"""What a run does to points, and what it has done so far."""
