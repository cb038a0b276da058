"""A lower bound on all protected designs, from inequalities that their capacities must meet."""
