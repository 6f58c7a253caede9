"""Reading a stretch of a recording at the working rate."""

import math
from typing import NamedTuple

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.spikes import without_spikes
from hrvlearn.ecg._detection.working_rate import PADDING, WORKING_RATE, resample_slope
from hrvlearn.ecg._gaps import blank_gaps
from hrvlearn.records._source import ECGSource


class Stretch(NamedTuple):
    """The padded slope of a stretch, without its spikes."""

    slope: FloatArray
    gaps: FloatArray  # a start and a stop in each row; beyond its ends lie two more
    origin: int  # the number of its first sample, on the recording's clock


def read_stretch(source: ECGSource, start: int, stop: int) -> Stretch:
    """Read between two times in s, as far as the recording goes."""
    start, scale = max(start, 0), WORKING_RATE / source.fs
    first = math.floor(start * source.fs)
    end = min(math.ceil(stop * source.fs), source.n_samples)
    signal, gaps = blank_gaps(source.read(first, end), source.fs)
    origin, last = start * WORKING_RATE - PADDING, math.ceil(end * scale) + PADDING
    slope = resample_slope(
        without_spikes(signal, source.fs), source.fs, first, origin, last
    )
    edges = np.empty(gaps.size + 4)
    edges[:2] = -np.inf, first * scale - origin
    edges[-2:] = end * scale - origin, np.inf
    if gaps.size:
        edges[2:-2] = (gaps.ravel() + first) * scale - origin
    return Stretch(slope, edges.reshape(-1, 2), origin)
