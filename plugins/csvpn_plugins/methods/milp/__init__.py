"""Mixed-integer models of every problem, in PuLP."""
