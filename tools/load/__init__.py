"""`roundlot load`: open-loop latency of any OUCH endpoint. docs/reference/load.md is its manual."""
