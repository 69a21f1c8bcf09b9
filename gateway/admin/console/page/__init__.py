"""The browser loads the files in this folder."""
