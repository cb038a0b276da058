"""Local search on the capacities of a protected design, with a tree for each failure."""
