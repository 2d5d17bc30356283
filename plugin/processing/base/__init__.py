"""What the algorithms share: their base class, their common parameters and their place in the toolbox."""
