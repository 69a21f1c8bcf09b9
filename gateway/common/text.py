"""Text files are decoded here as people really save them, whatever the encoding or line end."""

import codecs

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def encoding_of(head: bytes) -> str:
    """From the first bytes of a file whose first character is ASCII, if it has no mark."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode(raw: bytes) -> str:
    """With line ends as `\\n`. Bytes of a legacy code page become U+FFFD, harmless in a comment."""
    text = raw.decode(encoding_of(raw), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
