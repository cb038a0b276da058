"""Finds the installed plugins, and reads and checks registry files."""
