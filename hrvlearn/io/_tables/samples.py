"""ECG samples in a table, with the rate from a time column or from the titles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import find_label, list_labels, names_pulse_wave
from hrvlearn.io._dropouts import (
    insert_gaps,
    skipped_rows,
    spread_samples,
    stamped_extent,
    typical_step,
)
from hrvlearn.io._leads import Channels
from hrvlearn.io._pulse_waves import found_by
from hrvlearn.io._request import Request, option
from hrvlearn.io._signal import SLOWEST_PULSE_RATE, SLOWEST_RATE, array_source
from hrvlearn.io._tables.column_content import is_clock, is_counter
from hrvlearn.io._tables.columns import lead_ranks, ticks_a_second
from hrvlearn.io._tables.table import Column, Table
from hrvlearn.io._tables.titles import stated_voltage
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._units import MILLIVOLTS_PER, SECONDS_PER, fold
from hrvlearn.records._source import ECGSource

# In s. They span less than a factor 1000, so that a step fits only one unit of time.
_STEPS = (1 / 20_000, 1 / SLOWEST_RATE)
_PULSE_STEPS = (1 / 10_000, 1.01 / SLOWEST_PULSE_RATE)
_FIRST_EPOCH_MS = 1e11
_COLUMNS_AT_ONCE = 16


def read_channels(
    table: Table,
    positions: Sequence[int],
    request: Request,
    analog: Sequence[int] | None = None,
) -> ECGSource:
    """Read the ECG of a format whose header says that these columns are channels.

    Unless another is asked for, only the `analog` ones are considered.
    """
    channels = [table.columns[position] for position in positions]
    chosen = None
    if request.column is not None:
        chosen = table.find(request.column, "column")
    elif request.channel is not None:
        names = [channel.name for channel in channels]
        position = positions[find_label(names, request.channel, "channel")]
        chosen = table.find(position, "channel")
    signals = [
        column
        for column in table.filled
        if column is chosen or column.position in (analog or positions)
    ]
    if not signals:
        raise ReadError("It holds no samples.")
    return read_samples(table, signals, request, chosen)


def read_samples(
    table: Table,
    signals: Sequence[Column],
    request: Request,
    chosen: Column | None = None,
) -> ECGSource:
    """Read the ECG among columns of samples, or the one that was chosen."""
    names = [column.name for column in table.columns]
    reader = SampleReader(table, signals, request)

    def open_column(position: int, request: Request) -> ECGSource:
        column = table.columns[position]
        samples, fs = reader.load(column, request)
        unit = column.unit if column.unit in MILLIVOLTS_PER else None
        source = array_source(
            samples, fs, unit or stated_voltage(table.titles), request
        )
        return replace(source, clock_start=reader.clock_start)

    if not reader.has_rate:
        raise _no_rate(table, [chosen] if chosen else signals, request)
    return Channels(
        names,
        open_column,
        replace(request, column=None, channel=None),
        ranks=lead_ranks(names),
        signals=[column.position for column in signals],
        presumed=table.presumed,
        term="column",
    ).ecg(chosen.position if chosen else None)


class SampleReader:
    """Loads columns of samples, with NaN wherever times or row numbers skip some."""

    def __init__(
        self, table: Table, signals: Sequence[Column], request: Request
    ) -> None:
        self._table, self._signals = table, signals
        filled = table.filled
        beside = [column for column in filled if column not in signals]
        steps = _PULSE_STEPS if request.kind == "ppg" else _STEPS
        self._timed = _sample_clock([c for c in beside if is_clock(c, filled)], steps)
        self._counters = [c for c in beside if is_counter(c, filled)][:1]
        self.has_rate = bool(self._timed or request.fs or table.rate)
        self._loaded: dict[Column, FloatArray] = {}
        self._notes: list[str] = []

    @property
    def clock_start(self) -> float:
        """The first time in s of the time column; 0 without one."""
        if self._timed is None:
            return 0.0
        clock, scale = self._timed
        return float(clock.start[0] * scale)

    def load(self, column: Column, request: Request) -> tuple[FloatArray, float]:
        """Return a column's samples, and the rate that the file gives them."""
        samples, fs = self._load_rows(column, request)
        # A channel that is slower than the others fills only every few rows.
        if np.isnan(samples[:2]).any() and request.fs is None:
            rows = np.flatnonzero(~np.isnan(samples))
            steps = np.diff(rows)
            if steps.size > 10 and steps.min() > 1 and not (steps % steps.min()).any():
                return samples[rows[0] % steps.min() :: steps.min()], fs / steps.min()
        return samples, fs

    def _load_rows(self, column: Column, request: Request) -> tuple[FloatArray, float]:
        stated = self._table.rate
        samples, *beside = self._parse(column, request)
        if self._timed is None:
            for skipped in map(skipped_rows, beside):
                samples = insert_gaps(
                    samples, skipped.nonzero()[0], skipped[skipped > 0]
                )
            return samples, stated or 0.0
        clock, scale = self._timed
        rows = stamped_extent(beside[0])
        samples, stamps = samples[rows], beside[0][rows] - clock.start[0]
        stamps *= scale
        try:
            samples, fs = spread_samples(stamps, samples)
        except ReadError as error:
            if request.fs is None:
                raise ReadError(
                    f"{error} To ignore the times, give {option('fs')}."
                ) from None
            request.warn(f"{error} The times were ignored.")
            return samples, request.fs
        if stated and abs(stated / fs - 1) > 0.02 and request.fs is None:
            request.warn(
                f"It states a rate of {stated:g} Hz, but its times give {fs:g} Hz, which "
                f"was used. If that is wrong, give {option('fs')}."
            )
        return samples, stated if stated and abs(stated / fs - 1) < 1e-3 else fs

    def _parse(self, column: Column, request: Request) -> list[FloatArray]:
        """Parse a column and its clock; if a second is wanted, so are the next."""
        beside = [self._timed[0]] if self._timed else self._counters
        if column not in self._loaded:
            later = [c for c in self._signals if c.position > column.position]
            wanted = [column, *(later[:_COLUMNS_AT_ONCE] if self._loaded else ())]
            attempt = request.attempt()
            arrays = load_columns(self._table, wanted + beside, attempt)
            self._loaded = dict(zip(wanted + beside, arrays, strict=True))
            self._notes = attempt.notes
        request.notes.extend(self._notes)
        return [self._loaded[each] for each in (column, *beside)]


def _no_rate(table: Table, signals: Sequence[Column], request: Request) -> ReadError:
    pulses = [column for column in signals if names_pulse_wave(column.name)]
    if pulses and request.kind is None and all(c.role != "ecg" for c in signals):
        return found_by("name", f"column {pulses[0].name!r}")
    listed = list_labels([column.name for column in table.columns])
    message = "It holds samples of a signal, but no sampling rate"
    if len(signals) > 1:
        message += f"; there are {listed}"
    message += f". Give it with {option('fs')}."
    if request.kind is None and any(c.role == "unknown" for c in signals):
        message += f' If they are beat intervals, give "rr" as {option("kind")}.'
    return ReadError(message)


def _sample_clock(
    clocks: list[Column], limits: tuple[float, float]
) -> tuple[Column, float] | None:
    """Return the steadiest clock that ticks within these limits, and its unit in s."""
    timed = [
        (clock, scale)
        for clock in clocks
        if (scale := _seconds_per_unit(clock, limits))
    ]

    def unsteadiness(candidate: tuple[Column, float]) -> float:
        clock, scale = candidate
        steps = np.diff(clock.start) * scale
        # Of two clocks that are as steady, the sensor's own has the finer unit.
        return round(float(np.mean(np.abs(steps - np.median(steps)))), 4) + scale * 1e-5

    return min(timed, key=unsteadiness, default=None)


def ticks_too_fast_for_beats(clock: Column) -> bool:
    """Tell whether a clock shows rows to be samples, with no guess of its unit."""
    scale = _seconds_per_unit(clock)
    is_guess = clock.unit is None and scale != 1 and clock.start[0] < _FIRST_EPOCH_MS
    return scale is not None and not is_guess


def _seconds_per_unit(
    clock: Column, limits: tuple[float, float] = _STEPS
) -> float | None:
    step = typical_step(clock.start)
    if ticks := ticks_a_second(clock.name):
        return 1 / ticks if limits[0] <= step / ticks <= limits[1] else None
    if clock.unit is not None:
        units = [clock.unit] if clock.unit in SECONDS_PER else []
    elif clock.role == "unknown" and "sample" in fold(clock.name):
        units = []  # every second sample's number would pass for ms at 500 Hz
    elif clock.start[0] > _FIRST_EPOCH_MS:
        units = ["ms"] if clock.start[0] < 1000 * _FIRST_EPOCH_MS else ["us", "ns"]
    else:
        # Steps of 1 are ms at 1000 Hz, or a count of rows at any rate.
        units = [] if step == 1 else ["s", "ms", "us", "ns"]
    scales = (SECONDS_PER[unit] for unit in units)
    return next((s for s in scales if limits[0] <= step * s <= limits[1]), None)
