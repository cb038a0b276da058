"""Designs whose paths are pinned one by one, as tunnels: `--routing pinned` and `split`."""
