"""Misbehaviour on demand, for testing clients. docs/guides/faults.md is its manual.

Here are the faults of the network. Those that change a sequenced message are in venue/faults.py.
"""
