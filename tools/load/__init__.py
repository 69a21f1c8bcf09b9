"""The load generator measures the latency of any OUCH endpoint; see docs/reference/load.md."""
