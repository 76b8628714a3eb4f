"""Expected return as a function of a characteristic (Cattaneo, Crump, Farrell and Schaumburg 2020)."""
