"""Immutability, equality and pickling, shared by the records."""

from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from hrvlearn._pickling import stamp, unstamp
from hrvlearn._typing import FloatArray
from hrvlearn.records._species import HUMAN, SPECIES, Species


class Record:
    """An immutable value.

    A record defines no `__len__`, `__getitem__` or `__array__`, so that NumPy, pandas
    and scikit-learn treat it as one cell.
    """

    _fields: ClassVar[tuple[str, ...]]

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, under the names that the constructor takes.

        Returns
        -------
        record
            A new record of the same class.
        """
        return type(self)(**{**self._values(), **changes})

    def _values(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in self._fields}

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(
            f"{type(self).__name__} is immutable; use .replace({name}=...) for a copy."
        )

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(_same(getattr(self, f), getattr(other, f)) for f in self._fields)

    def __hash__(self) -> int:
        return hash(tuple(np.shape(getattr(self, field)) for field in self._fields))

    def __getstate__(self) -> dict[str, Any]:
        return stamp(self._values())

    def __setstate__(self, state: dict[str, Any]) -> None:
        for field, value in unstamp(state).items():
            vars(self)[field] = seal(value) if isinstance(value, np.ndarray) else value


class HeartRecord(Record):
    """A record that knows whose heart it comes from."""

    species: str = HUMAN  # also that of a pickle from before there were others

    @property
    def _species(self) -> Species:
        return SPECIES[self.species]

    def _title(self) -> str:
        """Return the start of the `repr`: the name, and the species of an animal."""
        name = getattr(self, "name", None)
        title = "" if name is None else f"{name!r}, "
        return title if self.species == HUMAN else f"{title}{self.species}, "


def seal(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array that nothing else holds read-only, so records need not copy it."""
    array.setflags(write=False)
    return array


def frozen_vector(name: str, values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """Return `values` as a read-only 1-D array that the caller cannot change later."""
    array = values if _is_sealed(values, dtype) else np.array(values, dtype, order="C")
    assert isinstance(array, np.ndarray)
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional; got shape {array.shape}. Pass one lead or "
            "one column, such as values[:, 0]."
        )
    return seal(array)


def frozen_floats(name: str, values: ArrayLike) -> FloatArray:
    """Return a read-only float vector, with NaN for masked values and no infinity."""
    if np.iscomplexobj(values):
        raise ValueError(f"Complex data not supported: {name} must be real numbers.")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    array = frozen_vector(name, values, np.float64)
    if np.isinf(array).any():
        raise ValueError(f"{name} holds infinity. Mark missing values with NaN.")
    return array


def check_name(name: object) -> str | None:
    """Return the name of a record, which is text or None."""
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string or None; got {name!r}.")
    return name


def _is_sealed(values: object, dtype: DTypeLike) -> bool:
    if type(values) is not np.ndarray or values.dtype != dtype:
        return False
    # A read-only view, as pandas hands out, still changes with the array it views.
    owner = values if values.base is None else values.base
    return (
        values.flags.c_contiguous
        and type(owner) is np.ndarray
        and owner.flags.owndata
        and not owner.flags.writeable
    )


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=left.dtype.kind == "f")
    return type(left) is type(right) and left == right
