"""Mixed-integer models of every problem, in PuLP."""

MAX_VARIABLES = 300_000
"""By default a larger model is refused, since it would not even be built in a usual limit."""
