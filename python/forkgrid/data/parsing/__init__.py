"""From text to values: numbers, dates, units and labels."""
