"""A lower bound that keeps the circuits whole, from the traffic that must cross each cut.

Its cuts hold for every routing. Where each pair has one path, it adds what follows from that.
"""
