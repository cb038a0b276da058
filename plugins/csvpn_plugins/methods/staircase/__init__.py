"""A bound on trees that keeps the steps of the price: exact light subtrees on a relaxed trunk."""
