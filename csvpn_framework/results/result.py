"""What a solve returns."""

import json

import attrs

from csvpn_framework.results.document import document
from csvpn_framework.results.record import Record
from csvpn_framework.results.summary import summary


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result(Record):
    """A verified solution, what is proven about it, and how it was found."""

    def to_json(self) -> str:
        """The result with its problem, options and versions, as `load` reads it."""
        return json.dumps(document(self), allow_nan=False)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost:.10g}, lower bound {self.lower_bound}>"
