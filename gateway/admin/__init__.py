"""The admin API, served on the venue's own loop so that its commands need no lock."""
