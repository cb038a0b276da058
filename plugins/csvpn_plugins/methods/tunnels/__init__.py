"""The search for designs in which each pair of sites has paths of its own.

Each site reserves its own limits on a subtree that grows from it. If the subtrees of two sites
meet, the pair has a path within them, and no traffic can put more on a link than is reserved there.
A family of subtrees that all meet is a *bramble*. The paths to one hub are the simplest, and
include every tree. Split traffic is an even mix of a few brambles, the *layers*.
"""
