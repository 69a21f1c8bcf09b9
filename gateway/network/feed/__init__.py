"""This folder carries the ITCH stream to its readers, live, again, or as a snapshot."""
