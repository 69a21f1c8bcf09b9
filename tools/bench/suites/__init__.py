"""Each suite has one file, whose docstring gives its method."""
