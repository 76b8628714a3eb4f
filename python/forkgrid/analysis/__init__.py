"""Tables about a study: they take arrays from the store, pass them to `inference`, and return frames."""
