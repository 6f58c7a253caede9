"""Quick passage of records to and from worker processes."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hrvlearn.records._record import Record, seal

_ABSENT = ...  # a field that a record has not yet worked out


class Parcel:
    """Rows or results that pickle several times faster than their list; never stored.

    Records travel with the arrays of each field joined into one, and arrive as views
    of it. Their own pickles would also infer each resolution, in the one process that
    feeds all workers.
    """

    def __init__(self, contents: Sequence[Any]) -> None:
        self.contents = contents

    def __reduce__(self) -> tuple[Any, ...]:
        kinds = set(map(type, self.contents))
        kind = kinds.pop() if len(kinds) == 1 else object
        # A user's subclass may have its own idea of what to pickle.
        if not issubclass(kind, Record) or not kind.__module__.startswith("hrvlearn."):
            return Parcel, (self.contents,)
        states = list(map(vars, self.contents))
        columns = {
            field: _join([state.get(field, _ABSENT) for state in states])
            for field in set().union(*states)
        }
        return _unpack, (kind, len(states), columns)


def size_in_bytes(row: object) -> int:
    """Return the size of a record's arrays; 0 for anything else."""
    fields = vars(row).values() if isinstance(row, Record) else ()
    return sum(field.nbytes for field in fields if isinstance(field, np.ndarray))


def _join(column: list[Any]) -> tuple[Any, list[int] | None]:
    """Return like vectors as one, with their sizes, and any other column as it is."""
    if set(map(type, column)) == {np.ndarray}:
        layouts = {(array.dtype, array.ndim) for array in column}
        if layouts == {(column[0].dtype, 1)}:
            return np.concatenate(column), list(map(len, column))
    return column, None


def _unpack(
    kind: type[Record], count: int, columns: dict[str, tuple[Any, list[int] | None]]
) -> Parcel:
    records = [kind.__new__(kind) for _ in range(count)]
    states = list(map(vars, records))
    for field, (values, sizes) in columns.items():
        if sizes is not None:
            joined, bounds = seal(values), pairwise(accumulate(sizes, initial=0))
            for state, (start, stop) in zip(states, bounds, strict=True):
                state[field] = joined[start:stop]
            continue
        for state, value in zip(states, values, strict=True):
            if value is not _ABSENT:
                state[field] = seal(value) if isinstance(value, np.ndarray) else value
    return Parcel(records)
