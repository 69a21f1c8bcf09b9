"""One file for each suite. Its docstring gives the method."""
