"""The feed reader raises these errors."""

from roundlot.gateway.common.errors import VenueError


class FeedError(VenueError):
    """The feed cannot go on in order. Every message before the fault has been given."""


class SessionChanged(FeedError):
    """The venue is in another session, whose numbers start again. A new Feed may join it."""
