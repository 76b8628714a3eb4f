"""Names of columns, sheets and labels."""

import unicodedata


def fold(name: str) -> str:
    """A name without the case, padding and accent encoding that should not matter."""
    return unicodedata.normalize("NFC", name).strip().casefold()
