"""Luck against skill in the cross-section of funds (Harvey and Liu 2022)."""
