"""Loading and running the small neural networks that come with the package.

Each is a file of plain arrays that a script in `training/` writes. All hidden units
are rectifiers, and every function here returns logits.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
Perceptron: TypeAlias = Sequence[tuple[FloatArray, FloatArray]]  # weights and biases

FORMAT_VERSION = 2
_DESCRIPTION = ("format_version", "records", "seed", "provenance")

# The part of a layer's output that stays in registers; `_run_layer` names each row.
_ROWS, _UNITS = 4, 16


def load_weights(path: Path) -> Arrays:
    """Read the arrays of a weight file, without its description of their training."""
    with np.load(path, allow_pickle=False) as file:
        if file.get("format_version") != FORMAT_VERSION:
            raise RuntimeError(f"{path} is of another version. Reinstall hrvlearn.")
        return {name: file[name] for name in file if name not in _DESCRIPTION}


def unpack_perceptron(
    arrays: Arrays, prefix: str = "", dtype: DTypeLike = np.float32
) -> Perceptron:
    """Pair the arrays `weights0`, `biases0`, `weights1` and so on into layers."""
    n_layers = sum(name.startswith(f"{prefix}weights") for name in arrays)
    names = [(f"{prefix}weights{n}", f"{prefix}biases{n}") for n in range(n_layers)]
    return [(arrays[w].astype(dtype), arrays[b].astype(dtype)) for w, b in names]


def run_perceptron(layers: Perceptron, values: FloatArray) -> FloatArray:
    """Run a perceptron on rows of inputs; a stack of perceptrons broadcasts."""
    for number, (weights, biases) in enumerate(layers, start=1):
        values = values @ weights
        values += biases[..., np.newaxis, :]
        if number < len(layers):
            np.maximum(values, 0, out=values)
    return values


def run_convolutions(
    weights: Arrays, dilations: Sequence[int], frames: FloatArray
) -> FloatArray:
    """Run a residual network of dilated convolutions along the rows of `frames`."""
    hidden = frames @ weights["stem"] + weights["stem_bias"]
    for layer, dilation in enumerate(dilations):
        hidden += convolve(weights, layer, dilation, hidden) @ weights["mix"][layer]
    return hidden @ weights["head"] + weights["head_bias"]


def convolve(
    weights: Arrays, layer: int, dilation: int, hidden: FloatArray
) -> FloatArray:
    """Apply one layer's convolution of three taps, and rectify."""
    before, centre, after = weights["taps"][layer]
    total = hidden @ centre
    total[dilation:] += hidden[:-dilation] @ before
    total[:-dilation] += hidden[dilation:] @ after
    return rectify(total, weights["taps_bias"][layer])


@kernel
def rectify(values: FloatArray, biases: FloatArray) -> FloatArray:
    """Add the biases to each row and clip at 0, in place; NumPy is slow on short rows."""
    for row in range(len(values)):
        for unit in range(biases.size):
            total = values[row, unit] + biases[unit]
            values[row, unit] = 0 if total < 0 else total
    return values


@kernel
def run_compiled(layers: Perceptron, inputs: FloatArray) -> FloatArray:
    """Run a single-precision perceptron of three layers and one output.

    It is three times as fast as `run_perceptron`, and releases the GIL only once, which
    suits threads. The hidden layers' sizes must be multiples of 16, and inputs finite.
    """
    logits = np.empty(len(inputs), np.float32)
    first_weights, first_biases = layers[0]
    second_weights, second_biases = layers[1]
    last_weights, last_biases = layers[2]
    if first_biases.size % _UNITS or second_biases.size % _UNITS:
        raise ValueError("The hidden layers' sizes must be multiples of 16.")
    first = np.empty((_ROWS, first_biases.size), np.float32)
    second = np.empty((_ROWS, second_biases.size), np.float32)
    for start in range(0, len(inputs), _ROWS):
        _run_layer(inputs, start, first_weights, first_biases, first)
        _run_layer(first, 0, second_weights, second_biases, second)
        for row in range(min(_ROWS, len(inputs) - start)):
            score = lanes.full(0, _UNITS)
            for unit in range(0, second_biases.size, _UNITS):
                hidden = lanes.load(second, row * second_biases.size + unit, _UNITS)
                score += hidden * lanes.load(last_weights, unit, _UNITS)
            logits[start + row] = lanes.total(score) + last_biases[0]
    return logits


@kernel(inline="always")
def _run_layer(
    inputs: FloatArray,
    start: int,
    weights: FloatArray,
    biases: FloatArray,
    outputs: FloatArray,
) -> None:
    """Run four rows from `start` on; the last row stands in for any beyond the end."""
    last, n_units = len(inputs) - 1, biases.size
    rows = start, min(start + 1, last), min(start + 2, last), min(start + 3, last)
    for unit in range(0, n_units, _UNITS):
        a = b = c = d = lanes.load(biases, unit, _UNITS)
        for column in range(inputs.shape[1]):
            weight = lanes.load(weights, column * n_units + unit, _UNITS)
            a += weight * inputs[rows[0], column]
            b += weight * inputs[rows[1], column]
            c += weight * inputs[rows[2], column]
            d += weight * inputs[rows[3], column]
        lanes.store(outputs, unit, lanes.maximum(a, 0))
        lanes.store(outputs, n_units + unit, lanes.maximum(b, 0))
        lanes.store(outputs, 2 * n_units + unit, lanes.maximum(c, 0))
        lanes.store(outputs, 3 * n_units + unit, lanes.maximum(d, 0))
