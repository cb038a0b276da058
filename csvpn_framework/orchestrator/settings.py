"""The limits and resources of a solve."""

import math
import numbers
from typing import Any

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.executors import all_cores
from csvpn_framework.text import amount, quote

_LEAST = 1e-9
"""A limit of 0 would be taken for none."""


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
    proving: bool = False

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

    def share(self, share: float) -> "Settings":
        """The settings with a share of each limit. A first design is made even with none."""
        time, work = (x and max(share * x, _LEAST) for x in (self.time_limit, self.work_limit))
        return attrs.evolve(self, time_limit=time, work_limit=work)

    def after(self, seconds: float, share: float) -> "Settings":
        """What is left after a run that had a `share` of the limits and took `seconds`."""
        time = self.time_limit and max(self.time_limit - seconds, _LEAST)
        return attrs.evolve(self.share(1 - share), time_limit=time)

    def record(self) -> dict[str, Any]:
        """What a result keeps of them."""
        return {key: getattr(self, key) for key in ("time_limit", "work_limit", "gap", "jobs")}
