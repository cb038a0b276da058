"""Networks, prices, problems and solutions: immutable values, checked once at construction."""
