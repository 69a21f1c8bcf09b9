"""An asyncio OUCH client. `client.Client` is the way in."""
