"""The market-data consumer: a feed reader and a book builder."""
