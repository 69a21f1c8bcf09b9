"""What the tests share: an in-memory venue, a real one, and plain clients for both."""
