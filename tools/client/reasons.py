"""OUCH's reason codes in words."""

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

# The words, then OUCH 4.2's letters and OUCH 5.0's numbers.
_REJECTS: dict[str, tuple[str | int, ...]] = {
    "closed": ("C", 0x02),
    "halted": ("H", 0x07),
    "invalid display": ("D", 0x03),
    "invalid max floor": (0x04,),
    "invalid peg": (0x05,),
    "invalid side": (0x09,),
    "invalid minimum": ("N", 0x0D),
    "invalid shares": ("Z", 0x13),
    "invalid cross": ("R", 0x14),
    "invalid symbol": ("S", 0x17),
    "invalid price": ("X", 0x1D),
    "invalid self-match strategy": (0x40,),
    "firm not authorized": ("L", 0x0C),
    "ISO not allowed": (0x08,),
    "replace not allowed": (0x15,),
    "retail not allowed": ("V", 0x1A),
    "risk: restricted symbol": ("a", 0x22),
    "risk: short sale": ("b", 0x23, 0x2B),
    "risk: order type": ("c", 0x24, 0x2C),
    "risk: fat finger": ("e", 0x06, 0x26),
    "risk: shares": ("m", 0x1E, 0x31),
    "risk: notional": ("n", 0x1F, 0x30),
    "risk: exposure": ("v", 0x20),
    "risk: message rate": ("w", "x", "y", 0x28, 0x29, 0x2A),
}
_REJECT_WORDS = {code: words for words, codes in _REJECTS.items() for code in codes}


def canceled(code: str) -> str:
    return _CANCELS.get(code, "other")


def rejected(code: str | int) -> str:
    return _REJECT_WORDS.get(code, "other")
