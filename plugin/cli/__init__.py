"""The `euref89` command."""
