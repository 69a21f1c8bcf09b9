"""This folder reads the TOML file that describes a venue. The manual lists its keys."""
