"""Which stocks take part: the forks, screens and columns that any design on a stock panel can take over."""
