"""This folder wires the other layers into a venue. It is the one way for a tool to run one."""
