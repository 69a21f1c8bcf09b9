"""This package consumes market data: `Feed` reads the messages, and `Market` builds the books."""
