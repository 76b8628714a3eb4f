"""Cuts a run into tasks, does them and stores them. It knows no design by name."""
