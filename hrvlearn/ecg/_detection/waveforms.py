"""The waveforms of beats, and how alike they are."""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.working_rate import WORKING_RATE, band_taps, fir

_ECG_BAND = band_taps(2.5, 32, half_length=23)
_LENGTH = 24  # samples that are compared
_NEIGHBOURS = np.delete(np.arange(-8, 9), 8)
_REACH = 10 * WORKING_RATE


def band_pass(slope: FloatArray) -> FloatArray:
    """Return the ECG at the working rate, free of baseline wander and mains."""
    return fir(slope, _ECG_BAND)


@kernel
def neighbour_similarity(
    filtered: FloatArray, places: FloatArray, numbers: IntArray, beats: FloatArray
) -> FloatArray:
    """Compare the waveform at each place with the 16 `beats` around its beat number.

    The result is a cosine, and 0 for a distant or missing neighbour.
    """
    neighbours = np.empty((places.size, _NEIGHBOURS.size), np.intp)
    for row in range(places.size):
        for column in range(_NEIGHBOURS.size):
            beat = numbers[row] + _NEIGHBOURS[column]
            is_near = 0 <= beat < beats.size and abs(beats[beat] - places[row]) < _REACH
            neighbours[row, column] = beat if is_near else -1
    return cosines(filtered, places, beats, neighbours, np.bool_(False))


@kernel
def cosines(
    filtered: FloatArray,
    places: FloatArray,
    beats: FloatArray,
    neighbours: IntArray,
    of_slopes: np.bool_,
) -> FloatArray:
    """Compare the waveform at each place with those of its row of `neighbours`.

    These are a multiple of eight numbers of `beats`, of which -1 gives 0. Positions may
    lie between samples. In the slopes of the waveforms, slow noise counts for less; a
    plain bool would have this compiled once for each value.
    """
    n_rows, n_columns = neighbours.shape
    found = np.empty((n_rows, n_columns), np.float32)
    products = np.empty((n_columns, 8), np.float32)
    # Each beat's waveform is cut when first needed. The first row is that of beat -1.
    shapes = np.empty((beats.size + 1, _LENGTH), np.float32)
    is_cut = np.zeros(beats.size + 1, np.bool_)
    lanes.store(shapes, 0, lanes.full(0, _LENGTH))
    is_cut[0] = True
    for row in range(n_rows):
        own = _unit_shape(filtered, places[row], of_slopes)
        for column in range(n_columns):
            slot = neighbours[row, column] + 1
            if not is_cut[np.uint64(slot)]:
                shape = _unit_shape(filtered, beats[slot - 1], of_slopes)
                lanes.store(shapes, slot * _LENGTH, shape)
                is_cut[slot] = True
            shape = lanes.load(shapes, slot * _LENGTH, _LENGTH)
            lanes.store(products, 8 * column, lanes.fold(own * shape))
        for column in range(0, n_columns, 8):
            totals = lanes.row_totals(products, 8 * column)
            lanes.store(found, row * n_columns + column, totals)
    return found


@kernel(inline="always")
def _unit_shape(filtered: FloatArray, place: float, of_slopes: np.bool_) -> lanes.Lanes:
    first, share = int(place) - _LENGTH // 2, place - int(place)
    now, later = (
        lanes.load(filtered, first, _LENGTH),
        lanes.load(filtered, first + 1, _LENGTH),
    )
    shape = now + share * (later - now)
    if of_slopes:
        shape = (
            later + share * (lanes.load(filtered, first + 2, _LENGTH) - later) - shape
        )
    return shape * (
        np.float32(1) / np.sqrt(lanes.total(shape * shape) + np.float32(1e-37))
    )
