"""Results: summarising, saving, loading and writing them."""
