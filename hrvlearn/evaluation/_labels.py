"""Classes and subjects, matched to their rows by position."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


def as_labels(name: str, values: ArrayLike, size: int | None = None) -> NDArray[Any]:
    """Return one label a row as an array, refusing missing ones."""
    labels = np.asarray(values)
    if labels.ndim != 1 or not labels.size or size not in (None, labels.size):
        wanted = "" if size is None else f", {size} in all"
        got = "None" if values is None else f"shape {labels.shape}"
        mend = ""
        if labels.ndim == 1 and size and 0 < labels.size < size:
            mend = " If recordings were cut into windows, repeat it for each window."
        raise ValueError(
            f"{name} needs one entry for each row{wanted}; got {got}.{mend}"
        )
    # Among strings, NumPy would turn NaN into the label "nan".
    missing = pd.isna(np.asarray(values, dtype=object))
    if missing.any():
        raise ValueError(
            f"{name} has no value for row {missing.argmax()}. Fill it in or drop the row."
        )
    return labels


def check_same_rows(**arguments: Any) -> None:
    """Raise if the indexes of pandas arguments show that their rows do not pair up."""
    indexes = {
        name: value.index
        for name, value in arguments.items()
        if isinstance(value, pd.Series | pd.DataFrame)
    }
    for (name, index), (other_name, other) in combinations(indexes.items(), 2):
        if index.equals(other):
            continue
        rows, other_rows = set(index), set(other)
        if rows == other_rows:
            fault = "the same rows in another order"
        elif rows & other_rows and not (_only_counts(index) or _only_counts(other)):
            fault = "partly other rows"
        else:
            continue
        raise ValueError(
            f"Against {name}, the index of {other_name} lists {fault}, but rows are "
            "matched by position. Align them with .loc or, if they do pair up, use "
            ".reset_index(drop=True) on both."
        )


def _only_counts(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))
