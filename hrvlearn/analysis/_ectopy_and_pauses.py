"""What an analysis counts among the beats: their kinds, and the pauses between them."""

from typing import Any

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.analysis._corrections import Corrections, either_end
from hrvlearn.ecg._fibrillation import find_oscillations, sustained
from hrvlearn.ecg._labelling.network import KINDS
from hrvlearn.ecg._pauses import SHORTEST_PAUSE, find_pauses
from hrvlearn.io._formats.beat_files import kinds_of
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN

_PACED = ("/", "f")  # WFDB's symbols; `BeatLabeler` has none for them


def count_kinds(beats: RRSeries) -> dict[str, dict[str, float]]:
    """Return the number of beats with each of `BeatLabeler`'s labels, and their share."""
    counts = {kind: int(np.count_nonzero(beats.labels == kind)) for kind in KINDS}
    burden = {kind: n / beats.beat_times.size for kind, n in counts.items()}
    return {"counts": dict(counts), "burden": burden}


def ectopic_share(series: RRSeries) -> float:
    """Return the share of the valid intervals that an S, V or paced beat still bounds."""
    if series.labels is None or not series.valid.any():
        return 0.0
    is_ectopic = np.isin(kinds_of(series.labels), ["S", "V"])
    is_touched = either_end(is_ectopic | np.isin(series.labels, _PACED))
    return float((is_touched & ~series.replaced)[series.valid].mean())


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


def find_stops(
    ecg: ECGSource, beats: RRSeries, corrections: Corrections | None
) -> tuple[FloatArray, dict[str, str]]:
    """Return the pauses between beats, and cautions of a heart that may have stopped."""
    flat = find_pauses(ecg, beats, ends=True)
    if corrections:
        flat = flat[~np.isin(flat, corrections.bad).any(axis=1)]
    is_pause = np.isin(flat, beats.beat_times).all(axis=1)
    texts = [
        f"The ECG {'ends' if start else 'starts'} with {stop - start:.0f} s of a clean, "
        "flat line: a standstill, or a lead that is off."
        for start, stop in flat[~is_pause]
    ]
    if (
        ecg.species == HUMAN
        and (waves := sustained(find_oscillations(ecg, beats))).size
    ):
        texts.append(
            f"For {np.diff(waves).sum():.0f} s, first at {waves[0, 0]:.0f} s, the ECG has "
            "no beats but fast, even waves: ventricular flutter or fibrillation, or an "
            "artefact."
        )
    return flat[is_pause], {"no_heartbeat": " ".join(texts)} if texts else {}
