"""Designs that survive a failure: a search over a tree per failure, and a bound on all designs."""
