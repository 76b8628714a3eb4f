"""A monthly stock panel, from one file or several."""
