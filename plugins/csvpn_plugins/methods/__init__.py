"""The algorithms that the built-in stages share. None of them is a plugin, or public."""
