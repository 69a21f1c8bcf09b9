"""The TOML file that describes a venue. docs/configuration.md lists its keys."""
