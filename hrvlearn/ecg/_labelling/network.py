"""The network that scores the kind of each beat, and the rhythm around it.

Its weights are written by ``python -m training.waveform_model``.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvlearn._nn import Arrays, load_weights, rectify, run_convolutions
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ecg._detection.working_rate import WORKING_RATE
from hrvlearn.ecg._labelling.prematurity import describe_timing
from hrvlearn.ecg._labelling.shapes import describe_shapes

WEIGHTS_FILE = Path(__file__).with_suffix(".npz")

# The outputs: logits of a beat's kind, then of its rhythm.
KINDS = ("N", "S", "V", "Q")
RHYTHMS = ("sinus", "AF", "other", "unreadable")
# The width and stride of each convolution along a beat, and the dilations across beats.
WINDOWS = ((8, 4), (3, 2), (4, 2))
DILATIONS = (1, 2, 1, 4, 8, 2)

_BEATS_AT_ONCE = 128  # which then stay in the cache from layer to layer


class Inputs(NamedTuple):
    """What the network sees of each beat."""

    traces: FloatArray
    measures: FloatArray


@cache
def shipped_network() -> Arrays:
    """Load the weights that come with the package."""
    return load_weights(WEIGHTS_FILE)


def describe_beats(
    slope: FloatArray, positions: FloatArray, valid: BoolArray
) -> Inputs:
    """Describe two or more beats, at `positions` in a padded slope."""
    timing, lateness = describe_timing(positions / WORKING_RATE, valid)
    traces, likenesses = describe_shapes(slope, positions, lateness)
    return Inputs(traces, np.hstack([timing, likenesses]))


def score_beats(weights: Arrays, inputs: Inputs) -> FloatArray:
    """Return the logits of each beat."""
    starts = range(0, len(inputs.traces), _BEATS_AT_ONCE)
    codes = [_encode(weights, inputs.traces[i : i + _BEATS_AT_ONCE]) for i in starts]
    frames = np.hstack([np.vstack(codes), inputs.measures])
    return run_convolutions(weights, DILATIONS, frames)


def _encode(weights: Arrays, values: FloatArray) -> FloatArray:
    """Run the strided convolutions along each beat."""
    n_beats = len(values)
    for layer, (width, stride) in enumerate(WINDOWS):
        depth = values.shape[2]
        patches = sliding_window_view(
            values.reshape(n_beats, -1), width * depth, axis=1
        )
        patches = patches[:, :: stride * depth].reshape(-1, width * depth)
        values = patches @ weights[f"weights{layer}"]
        values = rectify(values, weights[f"biases{layer}"])
        values = values.reshape(n_beats, -1, values.shape[1])
    return values.reshape(n_beats, -1)
