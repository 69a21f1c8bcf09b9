"""This package is an asyncio OUCH client, and `client.Client` is the way in."""
