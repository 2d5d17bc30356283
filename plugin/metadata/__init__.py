"""What data says of itself, in headers, cells and comments, for files and layers alike; and our own record."""
