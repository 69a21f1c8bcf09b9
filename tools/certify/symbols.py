"""An order's symbol says which hard case it asks for, so steps may come in any order, or not."""

ENTER = "ENTER"
IDLE = "IDLE"
SPLIT = "SPLIT"
HALT = "HALT"
CHAIN = "CHAIN"
CROSS = "CROSS"
GAP = "GAP"
LOST = "LOST"
NOACK = "NOACK"

ALL = (ENTER, IDLE, SPLIT, HALT, CHAIN, CROSS, GAP, LOST, NOACK)
