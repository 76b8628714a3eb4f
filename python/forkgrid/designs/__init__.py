"""Designs: data and paths in, outcomes out."""
