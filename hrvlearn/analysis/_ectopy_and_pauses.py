"""What an analysis counts among the beats: their kinds, and the pauses between them."""

from typing import Any

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.ecg._labelling.network import KINDS
from hrvlearn.ecg._pauses import SHORTEST_PAUSE
from hrvlearn.records._rr_series import RRSeries


def count_kinds(beats: RRSeries) -> dict[str, dict[str, float]]:
    """Return the number of beats with each of `BeatLabeler`'s labels, and their share."""
    counts = {kind: int(np.count_nonzero(beats.labels == kind)) for kind in KINDS}
    burden = {kind: n / beats.beat_times.size for kind, n in counts.items()}
    return {"counts": dict(counts), "burden": burden}


def count_pauses(beats: RRSeries, pauses: FloatArray | None) -> dict[str, Any]:
    """Sum up the pauses, which are None where there was no ECG to find them in.

    A long interval may then be a pause or a dropout, and their number is unknown.
    """
    least = SHORTEST_PAUSE / beats._species.time_scale
    lengths = np.empty(0) if pauses is None else np.diff(pauses)[:, 0]
    n_long = int(np.count_nonzero(np.diff(beats.beat_times) > least))
    return {
        "over": least,
        "count": None if pauses is None and n_long else lengths.size,
        "longest": float(lengths.max()) if lengths.size else None,
        "other_long_intervals": n_long - lengths.size,
    }
