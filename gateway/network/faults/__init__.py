"""This folder makes the network misbehave on demand, for testing clients.

The faults that change a sequenced message are in state/faults.py.
"""
