"""Pure functions on arrays. docs/methods.md gives each formula and its source.

Throughout, `estimates` has a row for each draw and a column for each path, `series` has a row for each
path and a column for each date, and `weights` has one number for each path and sums to 1.
"""
