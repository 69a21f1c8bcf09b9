"""Each day's commands and the bytes that they produced, on disk. docs/journal.md has the format."""
