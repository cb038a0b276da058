"""Methods for designs whose paths follow from link metrics."""

KNOWN_RULES = ("no-transit", "max-delay", "keep")
"""Those that the search and the bound read, beside what a `RoutedVPN` has anyway."""
