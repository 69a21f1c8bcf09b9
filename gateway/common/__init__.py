"""These are small helpers that need only the standard library."""
