"""MNE's `Raw` objects, known by their methods alone since MNE is no dependency."""

from typing import Any

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.io._channels import ecg_ranks
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._signal import make_source
from hrvlearn.records._source import ECGSource

_VOLTS = 107  # in the FIF standard
_NOT_RECORDED = ("BAD_ACQ_SKIP", "BAD BOUNDARY", "EDGE BOUNDARY", "BOUNDARY")
_SEAM_SECONDS = 0.05  # left out on each side of a splice, so that no interval spans it


def is_raw(value: object) -> bool:
    """Tell a continuous recording from MNE's epochs and averages."""
    needed = ("info", "get_data", "get_channel_types", "n_times", "first_time")
    return all(hasattr(value, name) for name in needed)


def from_raw(raw: Any, request: Request) -> ECGSource:
    """Take the channel of type "ecg", or else the one that is named or shaped as one."""
    fs, labels = float(raw.info["sfreq"]), list(raw.ch_names)
    ranks = [
        3 if kind == "ecg" else rank
        for kind, rank in zip(raw.get_channel_types(), ecg_ranks(labels), strict=True)
    ]
    # A lead that is marked as bad comes after all the others.
    ranks = [
        rank + 3 * (rank > 0 and label not in raw.info["bads"])
        for rank, label in zip(ranks, labels, strict=True)
    ]
    gaps = _gaps(raw, fs)

    def open_channel(at: int, request: Request) -> ECGSource:
        def fetch(start: int, stop: int) -> FloatArray:
            samples = np.array(
                raw.get_data([at], start, stop, verbose="error")[0], float
            )
            for first, end in gaps:
                samples[max(first - start, 0) : max(end - start, 0)] = np.nan
            return samples

        unit = "V" if raw.info["chs"][at]["unit"] == _VOLTS else ""
        return make_source(fetch, int(raw.n_times), fs, unit, request)

    return Channels(labels, open_channel, request, ranks=ranks).ecg()


def _gaps(raw: Any, fs: float) -> list[tuple[int, int]]:
    """Return the samples that were never recorded, and those at a splice."""
    gaps = []
    for note in raw.annotations:
        if note["description"].upper() in _NOT_RECORDED:
            start = note["onset"] - raw.first_time
            # The length of EEGLAB's "boundary" is that of what was cut out.
            length = note["duration"] * (note["description"].upper() == "BAD_ACQ_SKIP")
            margin = 0 if length else _SEAM_SECONDS
            gaps.append(
                (round((start - margin) * fs), round((start + length + margin) * fs))
            )
    return gaps
