"""This folder carries the venue's bytes: connections, logins, and the feed's services."""
