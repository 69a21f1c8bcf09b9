"""These are helpers that several tools share."""
