"""The client raises these errors."""

from roundlot.gateway.common.errors import VenueError


class ClientError(VenueError):
    """The client could not do what was asked. The message says why."""


class SessionEnded(ClientError):
    """The venue's day is over. A new Client may log in to the next one."""
