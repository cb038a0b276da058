"""Single values of a saved file."""

import math
from typing import Any

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.text import quote


def load_node(saved: Any) -> Node:
    """JSON has made lists of tuples."""
    return tuple(map(load_node, saved)) if isinstance(saved, list) else saved


def load_figure(value: Any, what: str) -> float:
    """A finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {quote(value)}")
    return float(value)
