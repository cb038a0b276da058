"""Lower bounds for concave prices: multipliers, their certificate, and branching."""
