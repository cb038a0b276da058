"""The built-in plugins. They use only the public names of `csvpn_framework`."""
