"""Names for polars Series."""


def literal(name: str) -> str:
    """A name that polars takes as it is. It reads `*` and `^...$` as patterns, even in a Series' own methods.

    Those gain a space, which a table's own names never end in. A frame can hold the exact name, but a Series
    needs this one while it is worked on.
    """
    return name + " " if name == "*" or (name.startswith("^") and name.endswith("$")) else name
