"""The journal keeps each day's commands on disk, with the bytes that they produced.

docs/reference/journal.md has the format.
"""
