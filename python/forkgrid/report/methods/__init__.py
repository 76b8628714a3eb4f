"""For each method: its tables, its figures and its verdict."""
