"""Arrays of records for kernels: all fields of an entry lie together in memory, and can change."""

from collections.abc import Iterator
from typing import Any, Protocol, Self, SupportsIndex, TypeVar, cast, overload

import numpy as np

Entry = TypeVar("Entry")


class RecordArray(Protocol[Entry]):
    """`records[i].field` is one value, and `records.field` the array of all."""

    @overload
    def __getitem__(self, place: SupportsIndex) -> Entry: ...
    @overload
    def __getitem__(self, place: slice) -> Self: ...
    def __setitem__(self, place: int, entry: Entry) -> None: ...
    def __iter__(self) -> Iterator[Entry]: ...
    def __len__(self) -> int: ...
    def __getattr__(self, field: str) -> Any: ...


def records(kind: type[Entry], size: int = 1) -> RecordArray[Entry]:
    """Zeroed records, whose fields are the annotations of a class."""
    layout = np.dtype(list(kind.__annotations__.items()), align=True)
    return cast(RecordArray[Entry], np.zeros(size, layout).view(np.recarray))
