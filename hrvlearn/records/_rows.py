"""The one conversion of an estimator's input to records."""

from collections.abc import Sequence
from numbers import Number
from os import PathLike
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.sparse import issparse

from hrvlearn._typing import ObjectArray, Rows
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import RRSeries

RowKind: TypeAlias = Literal["ecg", "ppg", "rr", "either"]
AnyRecord: TypeAlias = ECG | PPG | RRSeries

_CLASSES: dict[RowKind, tuple[type[AnyRecord], ...]] = {
    "ecg": (ECG,),
    "ppg": (PPG,),
    "rr": (RRSeries,),
    "either": (ECG, RRSeries),
}
_MOST_LEADS = 16
_FEWEST_SAMPLES = 250

_ONE_RECORDING = (
    "{} takes a list of recordings, one a row, but got a single recording. Wrap it in "
    "a list, [recording], or cut it up with make_windows(record). Reshape your data "
    "with array.reshape(1, -1) if it is an array of 1 feature(s)."
)


def as_records(
    X: Rows,
    kind: RowKind,
    *,
    fs: float | None = None,
    unit: str | None = None,
    caller: str = "This step",
) -> list[Any]:
    """Return the rows of X as records of the wanted kind, or say how to mend X.

    A plain array is an ECG at `fs` if `kind` is "ecg", or if it is "either" and `fs` is
    given; otherwise it holds intervals in `unit`, or in ms that must look the part if
    that is None. For "ppg" it is a pulse wave at `fs`. A record keeps its own sampling
    rate and unit.
    """
    plain_is_sampled = kind in ("ecg", "ppg") or (kind == "either" and fs is not None)
    sampled = PPG if kind == "ppg" else ECG
    wanted, records = _CLASSES[kind], []
    for position, row in enumerate(_split_rows(X, plain_is_sampled, caller)):
        if isinstance(row, AnyRecord):
            if not isinstance(row, wanted):
                _refuse_kind(row, kind, caller)
            records.append(row)
            continue
        _check_plain(row, position, caller)
        if plain_is_sampled and fs is None:
            raise ValueError(
                f"{caller} needs the sampling rate of plain arrays. Set its fs "
                f"parameter, in Hz, or pass {sampled.__name__}(signal, fs) records."
            )
        try:
            records.append(
                sampled(row, fs) if plain_is_sampled and fs else _from_plain(row, unit)
            )
        except (TypeError, ValueError) as error:
            raise type(error)(f"Row {position} of X: {error}") from None
    return records


def to_object_array(records: Sequence[object]) -> ObjectArray:
    """Pack records as a 1-D object array, one a row."""
    return np.fromiter(records, dtype=object, count=len(records))


def _from_plain(values: Any, unit: str | None) -> RRSeries:
    return RRSeries(values) if unit is None else RRSeries._from_stated(values, unit)


def _split_rows(X: Rows, plain_is_sampled: bool, caller: str) -> Sequence[Any]:
    if isinstance(X, (list, tuple)):
        rows: Any = X
    elif isinstance(X, AnyRecord):
        raise TypeError(_ONE_RECORDING.format(caller))
    elif issparse(X):
        raise TypeError(f"{caller} does not take sparse input. Use X.toarray().")
    elif hasattr(X, "__array__"):
        rows = _array_rows(np.asanyarray(X), plain_is_sampled, caller)
    else:
        raise TypeError(
            f"{caller} takes a list, array, Series or one-column DataFrame of "
            f"recordings; got {type(X).__name__}. Use list(X) for an iterator, and "
            "[hrvlearn.read(path)] for a file."
        )
    if len(rows) == 0:
        raise ValueError(f"{caller} needs at least one recording, but X has no rows.")
    if isinstance(rows[0], Number) and all(np.ndim(row) == 0 for row in rows[:100]):
        raise ValueError(_ONE_RECORDING.format(caller))
    return rows


def _array_rows(array: np.ndarray, plain_is_sampled: bool, caller: str) -> np.ndarray:
    if np.iscomplexobj(array):
        raise ValueError(f"Complex data not supported: {caller} takes real numbers.")
    if array.ndim not in (1, 2):
        raise ValueError(
            f"{caller} takes one recording of one lead a row; got an array of shape "
            f"{array.shape}. Pick a lead, so that X has shape (n_rows, n_samples)."
        )
    if array.ndim == 1:
        return array
    n_rows, n_columns = array.shape
    if n_columns == 1:
        return array[:, 0]
    if array.dtype == object and array.size and _holds_recordings(array[0]):
        raise ValueError(
            f"{caller} takes one column of recordings; got {n_columns} columns. Select "
            "that column, for example with a ColumnTransformer."
        )
    if plain_is_sampled and n_columns <= _MOST_LEADS and n_rows >= _FEWEST_SAMPLES:
        raise ValueError(
            f"X has shape {array.shape}, which looks like samples by leads, but {caller} "
            "takes one recording a row. Pick a lead and wrap it in a list: [X[:, 0]]."
        )
    return array


def _holds_recordings(cells: np.ndarray) -> bool:
    return any(isinstance(cell, AnyRecord) or np.ndim(cell) for cell in cells)


def _refuse_kind(record: AnyRecord, kind: RowKind, caller: str) -> None:
    if kind == "ppg" and isinstance(record, ECG):
        raise TypeError(
            f"{caller} takes a pulse wave, but got an ECG. Use RPeakDetector() for it or, "
            "if the samples are a pulse wave, wrap them as PPG(signal, fs)."
        )
    if kind == "ppg" and isinstance(record, RRSeries):
        raise TypeError(
            f"{caller} takes a pulse wave, but got an RRSeries, whose beats are already "
            "found. Leave this step out, or give it the PPG."
        )
    if kind == "ecg" and isinstance(record, PPG):
        raise TypeError(
            f"{caller} takes an ECG, but got a pulse wave (PPG). Use PulseDetector() in "
            "place of the ECG steps; all RR steps work behind it."
        )
    if kind in ("rr", "either") and isinstance(record, PPG):
        raise TypeError(
            f"{caller} takes RR intervals{' or an ECG' * (kind == 'either')}, but got a "
            "pulse wave (PPG). Put PulseDetector() before it."
        )
    if kind == "rr" and isinstance(record, ECG):
        raise TypeError(
            f"{caller} takes RR intervals, but got an ECG. Put RPeakDetector() before it."
        )
    if kind == "ecg" and isinstance(record, RRSeries):
        raise TypeError(
            f"{caller} takes an ECG, but got an RRSeries, whose beats are already "
            "found. Leave this step out, or give it the ECG."
        )


def _check_plain(row: object, position: int, caller: str) -> None:
    if isinstance(row, str | PathLike):
        raise TypeError(
            f"Row {position} of X is text or a path, but {caller} takes recordings. "
            "Load each file with hrvlearn.read(path)."
        )
    if row is None or isinstance(row, Number):
        raise TypeError(
            f"Row {position} of X is {row!r}, not a recording. Drop the row, or put an "
            "empty record in its place."
        )
    if isinstance(row, list | tuple) and row and isinstance(row[0], AnyRecord):
        raise TypeError(
            f"Row {position} of X is itself a list of records. Join the lists into one, "
            "with one record a row."
        )
