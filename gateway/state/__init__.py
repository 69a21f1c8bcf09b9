"""The venue's state, as a pure function of the journalled commands.

OUCH bytes and control commands go in, with their time. OUCH and ITCH bytes come out. Nothing here
reads a clock or touches a socket, so a replay repeats every byte.
"""
