"""The client, the feed reader and the command line."""

__all__: list[str] = []
