"""This folder reads the day back from the journal, since memory keeps only open orders."""
