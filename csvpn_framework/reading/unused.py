"""The one place that says which parts of a file were not used."""

from csvpn_framework.sources import Source
from csvpn_framework.text import some


def report_unused(source: Source) -> None:
    """Name all that the reader handed over, in one note."""
    parts = [
        f"{kind}{'s' * (len(names) > 1)} {some(names)}" for kind, names in source.leftovers.items()
    ]
    if parts:
        source.note("not used: " + "; ".join(parts))
