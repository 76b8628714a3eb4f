"""Analyses that need no grid. Each takes data and returns tables."""
