"""Branch and cut on the links' capacities, for any inequalities that rise with them."""
