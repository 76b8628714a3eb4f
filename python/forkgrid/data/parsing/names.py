"""Names of columns, sheets and labels."""

import re
import unicodedata


def fold(name: str) -> str:
    """A name without the case, padding and accent encoding that should not matter."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def letters(name: str) -> str:
    """A name without its punctuation and spaces too."""
    return re.sub(r"[\W_]", "", fold(name))
