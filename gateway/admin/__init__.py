"""This folder is the admin API. It runs on the venue's own loop, so its commands need no lock."""
