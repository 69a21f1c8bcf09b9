"""What happened today, read back from the journal, since memory keeps only open orders."""
