"""What branch and cut asks of a family of inequalities."""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from scipy import sparse

from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels

_BATCH = 100
"""Inequalities that are taken in at once, and a half more per link."""

Derivation = Callable[[], dict[str, Any]] | None
"""Writes why an inequality holds, as a proof has it. Only a search for a proof needs one."""


class Broken(NamedTuple):
    """Sparse rows, each of which every design brings to 1 or more."""

    rows: Any
    derivations: Sequence[Derivation]


class Inequalities(Protocol):
    """Finds rows that a point breaks. Their columns are those of `CapacityLevels.width`."""

    levels: CapacityLevels
    is_oriented: bool
    """Whether any row has the third block of columns."""

    def cuts(self, values: Floats, thorough: bool) -> tuple[Broken | None, int]:
        """Some that are quick to find, and the steps."""

    def slow_ones(self, values: Floats) -> Generator[int, None, Broken | None]:
        """Those that are worth their time only once cuts no longer help."""


def batch_for(levels: CapacityLevels) -> int:
    """The inequalities that are taken in at once."""
    return _BATCH + (len(levels.start) - 1) // 2


def together(found: Iterable[Broken | None]) -> Broken | None:
    """Several batches as one."""
    if not (parts := [part for part in found if part is not None and part.rows.shape[0]]):
        return None
    rows = sparse.vstack([part.rows for part in parts], "csr")
    return Broken(rows, [x for part in parts for x in part.derivations])
