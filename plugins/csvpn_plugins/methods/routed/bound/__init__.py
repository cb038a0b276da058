"""A lower bound on routed designs, from the traffic that must cross each cut.

It uses that each pair has one path, and not that this path is a shortest one.
"""
