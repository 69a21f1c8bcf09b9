"""`roundlot load`: open-loop latency of any OUCH endpoint. docs/load.md is its manual."""
