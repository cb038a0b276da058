"""The limits and resources of a solve."""

import math
import numbers
from typing import Any

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.executors import all_cores
from csvpn_framework.text import amount, quote


def _limit(value: Any, what: str) -> float | None:
    if value is None or value == math.inf:
        return None
    if (limit := amount(value, what)) == 0:
        raise InputError(f"{what} must be above 0")
    return limit


def _whole(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {quote(value)}")
    return int(value)


@attrs.frozen(kw_only=True)
class Settings:
    """Checked values. A limit of None is no limit."""

    time_limit: float | None
    work_limit: float | None
    gap: float
    seed: int
    jobs: int
    scheduler: str | None

    @classmethod
    def of(
        cls,
        time_limit: float | None = None,
        work_limit: float | None = None,
        gap: float = 1e-4,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "Settings":
        """Check a user's values. With neither limit given, the time limit is 10 s."""
        if (gap := amount(gap, "the gap")) >= 1:
            raise InputError(f"the gap is a share and must be below 1 (0.01 is 1%), not {gap:g}")
        if time_limit is None and work_limit is None:
            time_limit = 10.0
        return cls(
            time_limit=_limit(time_limit, "the time limit"),
            work_limit=_limit(work_limit, "the work limit"),
            gap=gap,
            seed=_whole(seed, "the seed", 0),
            jobs=all_cores() if jobs is None else _whole(jobs, "the number of jobs", 1),
            scheduler=scheduler,
        )

    def record(self) -> dict[str, Any]:
        """What a result keeps of them."""
        return {key: getattr(self, key) for key in ("time_limit", "work_limit", "gap", "jobs")}
