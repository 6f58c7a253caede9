"""Whether numbers that no name vouches for are samples of a wave, or intervals."""

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import list_labels
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.table import Table, TextTable
from hrvlearn.records._sampled_waves import looks_sampled

_IF_THEY_ARE = f'If they are intervals, give "rr" as {option("kind")}.'
_STRETCH, _FEWEST_TO_GLIDE = 400, 60  # values
# Steps over the spread. Real intervals stay above this; a sine of 60 values does not.
_GLIDING = 0.11
_FEWEST_FOR_HUM, _MOST_FOR_HUM = 1000, 2**15
_FEW = 20  # values, too few to show how they behave
_CODES = range(1, 10)  # as whole seconds, they would pass for intervals
_REFRACTORY = 0.2  # s
_SHORTEST_SIGNAL = 3  # s


def is_wave(values: FloatArray) -> bool:
    """Tell whether values run as the samples of a signal do, and no intervals."""
    values = values[np.isfinite(values)]
    is_signed = np.unique(values[values < 0]).size > 2  # more than a code for "missing"
    if is_signed or not values.size:
        return is_signed
    # The test is made for intervals in ms.
    scaled = _without_repeats(values) * (800 / (np.median(np.abs(values)) or 800))
    if _glides(scaled) or looks_sampled(scaled):
        return True
    quiet = _without_hum(scaled[:_MOST_FOR_HUM])
    return quiet is not None and looks_sampled(quiet)


def _without_repeats(values: FloatArray) -> FloatArray:
    """Shorten a series that was made by copying a piece, which would pass for a pulse."""
    for period in np.flatnonzero(values[1 : values.size // 4] == values[0])[:500] + 1:
        starts_alike = np.array_equal(values[period:][:_FEW], values[:_FEW])
        if starts_alike and np.array_equal(values[period:], values[:-period]):
            return values[: max(4 * period, _FEWEST_FOR_HUM)]
    return values


def _without_hum(values: FloatArray) -> FloatArray | None:
    """Take out the strongest fast oscillation, if it is as pure as that of the mains."""
    if values.size < _FEWEST_FOR_HUM:
        return None
    spectrum = np.fft.rfft(values)
    sizes = np.abs(spectrum)
    slowest = sizes.size // 12  # 50 Hz, sampled at 1200 Hz
    peak = slowest + int(sizes[slowest:].argmax())
    if sizes[peak] <= 8 * np.median(sizes[max(peak - 60, 1) : peak + 60]):
        return None
    spectrum[peak - 20 : peak + 21] = 0
    return np.fft.irfft(spectrum, values.size)


def _glides(values: FloatArray) -> bool:
    """Tell whether values swing far in tiny steps, as a breathing belt's do."""
    if values.size < _FEWEST_TO_GLIDE:
        return False
    size = min(values.size, _STRETCH)
    stretches = values[: values.size // size * size].reshape(-1, size)
    # A steady rise or fall is what exercise does to intervals.
    swings = stretches - np.linspace(stretches[:, 0], stretches[:, -1], size, axis=1)
    spreads = np.minimum(swings.std(axis=1), stretches.std(axis=1))
    steps = np.sqrt((np.diff(swings) ** 2).mean(axis=1))
    return bool(np.mean(steps + 1e-6 < _GLIDING * spreads) > 0.5)


def check_unnamed_intervals(
    values: FloatArray, seconds: FloatArray, table: Table, request: Request
) -> None:
    """Refuse values that have only the size of intervals; warn if a title doubts them."""
    if is_wave(values):
        raise ReadError(
            "Its values run like samples of a signal, but it has no sampling rate. For "
            f"an ECG give {option('fs')}. {_IF_THEY_ARE}"
        )
    check_unnamed_steps(seconds[seconds > 0], table, request)
    if table.rate and values.size > _SHORTEST_SIGNAL * table.rate:
        request.warn(
            f"It states a sampling rate of {table.rate:g} Hz, but its values behave like "
            f'beat intervals, and were read as such. Give "rr" or "ecg" as '
            f"{option('kind')} to settle that."
        )


def check_unnamed_steps(steps: FloatArray, table: Table, request: Request) -> None:
    """Refuse intervals or steps of beat times, in s, that are rather codes or settings."""
    ratios = steps / np.quantile(steps, 0.5, method="lower")
    n_usual = np.count_nonzero((ratios > 0.3) & (ratios < 3))
    if n_usual < (0.6 if steps.size < _FEW else 0.8) * steps.size:
        doubt = f"from {steps.min():.4g} to {steps.max():.4g} s they are too unlike"
    elif steps.size >= _FEW and np.quantile(steps, 0.15) < min(
        _REFRACTORY / request.species.time_scale, float(np.median(steps)) / 1.5
    ):
        doubt = "too many of them are too short"
    elif steps.size < _FEW and _is_mostly_words(table, steps.size):
        doubt = "they are too few, among so much else,"
    elif np.isin(steps, _CODES).all() and (np.ptp(steps) or len(table.columns) > 1):
        doubt = "they are too round"
    else:
        return
    names = [column.name for column in table.columns]
    raise ReadError(
        f"No name says what its values are, and {doubt} to be beat intervals"
        + (f"; there are {list_labels(names)}" if any(names) else "")
        + f". {_IF_THEY_ARE}"
    )


def _is_mostly_words(table: Table, n_values: int) -> bool:
    if not isinstance(table, TextTable):
        return any(column.name for column in table.columns)  # a variable among others
    words = [column.cells for column in table.columns if column.kind == "text"]
    are_keys = any(
        len(set(cells)) == len(cells) and len(cells[0]) > 1 for cells in words if cells
    )
    n_lines = sum(bool(line.strip()) for line in table.text.head().split("\n"))
    return len(words) > 1 or are_keys or n_lines > 2 * n_values + 1
