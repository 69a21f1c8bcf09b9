"""This folder is one day's books and ports, as a pure function of the journalled commands.

Clients' bytes and control commands go in, with their time. Reports and feed messages come out.
Nothing here reads a clock or touches a socket, so a replay repeats every byte.
"""
