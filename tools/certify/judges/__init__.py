"""Each judge is a pure function of the wire log, and fails only what the wire shows to be wrong.

A mistake belongs to one judge. Where it keeps another's case from arising, that one is not tried.
"""
