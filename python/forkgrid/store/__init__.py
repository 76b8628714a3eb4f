"""The study file. No other package talks to DuckDB."""
