"""This folder keeps each day's commands, and the bytes that they produced, on disk."""
