"""The ways in which the ITCH stream reaches its readers."""
