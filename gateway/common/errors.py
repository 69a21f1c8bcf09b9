"""These errors are failures that a user can put right. What users send is printed safely."""


class VenueError(Exception):
    """Shown as its message alone, which names the cause and the fix."""


class ConfigError(VenueError):
    pass


class AddressInUse(ConfigError):
    pass


class JournalError(VenueError):
    pass


class Refused(VenueError):
    """An operator's command that was not carried out. Nothing was changed."""


class Unknown(Refused):
    pass


class Invalid(Refused):
    pass


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot forge a line or a colour."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
