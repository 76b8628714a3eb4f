"""The figures of a study. One that is declared in any module here is found without being listed."""
