"""Names of columns, sheets and labels."""

import unicodedata


def fold(name: str) -> str:
    """A name without the case, padding and accent encoding that should not matter."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def literal(name: str) -> str:
    """A name that polars takes as it is. It reads `*` and `^...$` as patterns, even in a Series' own methods.

    Those gain a space, which `fold` ignores.
    """
    return name + " " if name == "*" or (name.startswith("^") and name.endswith("$")) else name
