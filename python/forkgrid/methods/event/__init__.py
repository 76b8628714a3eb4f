"""Event studies whose yardstick is the days before the event (Cohn, Johnson, Liu and Wardlaw 2024)."""
