"""These adapters turn OUCH 4.2 and 5.0 messages into orders, and reports into messages."""
