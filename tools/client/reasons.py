"""This puts the reason for a cancel into words."""

_CANCELS = {
    "U": "requested",
    "I": "immediate or cancel",
    "T": "expired",
    "S": "supervisory",
    "D": "regulatory",
    "Q": "self-match prevention",
    "Z": "system",
    "E": "market closed",
    "F": "post only",
    "G": "post only",
    "H": "halted",
    "K": "market collar",
}


def canceled(code: str) -> str:
    return _CANCELS.get(code, "other")
