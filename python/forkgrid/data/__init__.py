"""Users' files and frames in, checked polars frames out."""
