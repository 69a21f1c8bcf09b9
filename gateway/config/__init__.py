"""The TOML file that describes a venue. docs/reference/configuration.md lists its keys."""
