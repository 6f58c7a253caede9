"""Finding, from the time stamps beside them, where beats or samples went missing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits

# All in s.
_EXACT_JITTER = 0.11  # stamps this close to the beats were made from the beats
_SHORTEST_DROPOUT = 0.2  # no beat is shorter
_ARRIVAL_JITTER = 1.5  # radios deliver intervals in packets, about one a second
CLOCK_RESET = 10.0  # a step back that no jitter explains
# A delay that lasts this many rows is a loss: a radio that stalls catches up sooner.
_SETTLING_ROWS = 40
_SETTLING_STAMPS = 10  # the same among samples
# A step between samples is a jump if it is so many times this quantile of the steps.
_JUMP, _USUAL = 1.5, 0.9


def lost_time(
    stamps: FloatArray, intervals: FloatArray, *, arrival: bool, time_scale: float = 1
) -> FloatArray:
    """Return the time that went unrecorded before each interval; all in s.

    Stamps and intervals may be NaN. Where an interval is NaN, the result is what its
    row lasted beyond the median interval. `arrival` says that stamps are known to tell
    when a row reached a phone or watch, rather than when the heart beat. `time_scale`
    is that of the species.
    """
    lengths = np.where(np.isnan(intervals), np.nanmedian(intervals), intervals)
    steps = np.diff(stamps)
    at_end, at_start = fit_to_beats(stamps, intervals, time_scale)
    if arrival or not (at_end or at_start) or not (steps % 1 > 0).any():
        lost = _lost_by_arrival(stamps, lengths)
    else:
        rows = slice(1, None) if at_end >= at_start else slice(None, -1)
        excess, empty = np.nan_to_num(steps - lengths[rows]), np.isnan(intervals[rows])
        is_dropout = (excess > _SHORTEST_DROPOUT / time_scale) & ~empty
        lost = np.append(0, np.where(is_dropout, excess, 0))
        lost[rows] += np.where(empty, excess, 0)
    # Where the clock starts again, nothing says that the beats were neighbours.
    lost[1:][steps < -CLOCK_RESET] = np.median(lengths)
    return lost


def fit_to_beats(
    stamps: FloatArray, intervals: FloatArray, time_scale: float
) -> tuple[float, float]:
    """Score the stamps as the ends of their intervals, and as the starts; 0 for no fit."""
    steps = np.diff(stamps)
    return (
        _exactness((steps - intervals[1:]) * time_scale),
        _exactness((steps - intervals[:-1]) * time_scale),
    )


def _exactness(excess: FloatArray) -> float:
    """Score how closely stamps follow the beats; 0 unless they only ever lose time."""
    known = excess[excess > -CLOCK_RESET]
    if not known.size or (known < -_EXACT_JITTER).mean() > 0.002:
        return 0.0
    misses = np.abs(known[known <= _EXACT_JITTER])
    is_chance = misses.size < 0.8 * known.size and not (misses < 0.002).any()
    return 0.0 if is_chance else float((1 / (misses + 1e-3)).sum())


def _lost_by_arrival(stamps: FloatArray, lengths: FloatArray) -> FloatArray:
    """Find where the stamps get ahead of the summed intervals, and stay ahead."""
    lost = np.zeros(lengths.size)
    stamped = np.flatnonzero(~np.isnan(stamps))
    steps = np.diff(stamps[stamped])
    if not (steps > 0).any():
        return lost
    # Rows that share a stamp arrived together, when the last of them was over.
    ends = stamped[np.append(steps != 0, True)]
    rows = np.append(0, ends[:-1] + 1)
    lag = stamps[ends] - np.cumsum(lengths)[ends]

    ahead = np.pad(lag, (0, _SETTLING_ROWS - 1), mode="edge")
    floor = sliding_window_view(ahead, _SETTLING_ROWS).min(axis=1)
    # The ceiling lets the count follow a clock that drifts or is set back for good.
    behind = np.pad(floor, (2 * _SETTLING_ROWS, 0), mode="edge")
    ceiling = sliding_window_view(behind, 2 * _SETTLING_ROWS + 1).max(axis=1)
    # A spreadsheet may have cut the stamps to whole minutes.
    tick = steps[steps > 0].min()
    is_cut = tick > _ARRIVAL_JITTER and ends.size < stamped.size / 2
    tolerance = _ARRIVAL_JITTER + (tick if is_cut else 0)

    counted = float(floor[0])
    for row, low, high in zip(
        rows.tolist(), floor.tolist(), ceiling.tolist(), strict=True
    ):
        if low - counted > tolerance:
            lost[row], counted = low - counted, low
        elif high < counted:
            counted = high
    return lost


def typical_step(stamps: FloatArray) -> float:
    """Return the usual step between stamps that may be rounded, or shared by a packet."""
    stamps = stamps[~np.isnan(stamps)]
    if stamps.size < 2:
        return np.nan
    steps = np.diff(stamps)
    reach = (
        max(steps.size // 4, 1) if (steps == 0).mean() > 0.2 else 1 + steps.size // 100
    )
    return float(np.median(stamps[reach:] - stamps[:-reach])) / reach


def spread_samples(stamps: FloatArray, samples: FloatArray) -> tuple[FloatArray, float]:
    """Return the samples with NaN in place of those that are missing, and their rate."""
    if (fs := _unbroken_rate(stamps)) is not None:
        return samples, fs
    rows = _rows_with_new_stamp(stamps)
    times = stamps[rows]
    steps, counts = np.diff(times), np.diff(rows)
    if not (steps > 0).any():
        raise ReadError("Its times do not advance.")
    usual = np.quantile((steps / counts)[steps > 0], _USUAL, method="lower")
    longest = _JUMP * float(usual)
    if steps.min() < -max(2 * longest, _ARRIVAL_JITTER):
        raise ReadError(
            f"Its times jump back at sample {rows[steps.argmin() + 1]:,}. Save each "
            "recording in a file of its own, in order of time."
        )
    jumps = np.flatnonzero(steps > longest * counts)
    gaps = jumps[_stays_ahead(times, rows, jumps)]
    fs = _fitted_rate(rows, times, np.append(0, gaps + 1))
    jitter = np.ptp(np.delete(steps - counts / fs, gaps))
    fs = _rounded_rate(
        fs, jitter * np.sqrt(gaps.size + 1), np.delete(counts, gaps).sum()
    )
    missing = np.maximum(np.round(steps[gaps] * fs) - counts[gaps], 0)
    return insert_gaps(samples, rows[gaps + 1], missing), fs


def _unbroken_rate(stamps: FloatArray) -> float | None:
    """Return the rate if each row has a stamp of its own, and no step is a jump.

    This is `spread_samples` for a clean file, in a tenth of its time.
    """
    steps = np.diff(stamps)
    if not steps.size or not (shortest := steps.min()) > 0:
        return None
    longest = steps.max()
    # Asks whether the longest step is a jump, without sorting the steps for a quantile.
    if np.count_nonzero(_JUMP * steps < longest) >= int(_USUAL * (steps.size - 1)):
        return None
    centred = np.arange(-steps.size / 2, steps.size / 2 + 1)
    fs = float(centred @ centred / (centred @ (stamps - stamps[0])))
    return _rounded_rate(fs, (longest - 1 / fs) - (shortest - 1 / fs), steps.size)


def _rounded_rate(fs: float, jitter: float, n_steps: int) -> float:
    """Take a whole number of Hz where the stamps' jitter in s explains the difference."""
    doubt = min(jitter * fs / n_steps, 1e-3)
    return float(round(fs) if abs(round(fs) / fs - 1) <= doubt + 1e-9 else fs)


def insert_gaps(samples: FloatArray, rows: IntArray, missing: FloatArray) -> FloatArray:
    """Put so many NaN before each of these rows."""
    _limits.check_gaps(samples.size, samples.size + missing.sum())
    if not missing.any():
        return samples
    return np.insert(samples, np.repeat(rows, missing.astype(int)), np.nan)


def skipped_rows(numbers: FloatArray) -> FloatArray:
    """Count the rows that row numbers show to be missing before each row."""
    return np.append(0, np.fmax(counted_steps(numbers) - 1, 0))


def counted_steps(numbers: FloatArray) -> FloatArray:
    """Return the steps of a counter, which may overflow after 4 bits or more."""
    steps = np.diff(numbers)
    cycle = np.nanmax(numbers, initial=0) + 1
    overflows = cycle >= 16 and np.log2(cycle) % 1 == 0 and (steps == 1 - cycle).any()
    return steps % cycle if overflows else steps


def stamped_extent(stamps: FloatArray) -> slice:
    """Leave out rows at either end that alone have no stamp: counts and totals."""
    if not np.isnan(stamps[:1]).any() and not np.isnan(stamps[-1:]).any():
        return slice(0, stamps.size)
    rows = np.flatnonzero(~np.isnan(stamps))
    if rows.size <= 0.9 * stamps.size or rows[-1] - rows[0] >= rows.size:
        return slice(0, stamps.size)
    return slice(rows[0], rows[-1] + 1)


def _fitted_rate(rows: IntArray, times: FloatArray, firsts: IntArray) -> float:
    """Fit one slope to the stretches that begin at `firsts`; stamps may jitter."""
    sizes = np.diff(firsts, append=rows.size)
    centred = rows - np.repeat(np.add.reduceat(rows, firsts) / sizes, sizes)
    elapsed = times - np.repeat(times[firsts], sizes)
    if not (moment := centred @ elapsed) > 0:
        raise ReadError("Its times do not advance steadily.")
    return float(centred @ centred / moment)


def _rows_with_new_stamp(stamps: FloatArray) -> IntArray:
    """Of the rows that share a stamp, a packet's or a whole second's, keep the first."""
    rows = np.flatnonzero(~np.isnan(stamps))
    is_new = np.diff(stamps[rows], prepend=np.nan) != 0
    # The recording may have begun at any time while its first stamp was current.
    is_new[:1] = is_new[:2].all()
    return rows[is_new]


def _stays_ahead(times: FloatArray, rows: IntArray, jumps: IntArray) -> BoolArray:
    """Tell gaps from late stamps, after which the next ones come early."""
    rows_a_stamp = typical_step(rows.astype(float))
    tick = typical_step(times)

    def lag(stamps: IntArray) -> FloatArray:
        stamps = stamps.clip(0, times.size - 1)
        return times[stamps] - rows[stamps] * tick / rows_a_stamp

    # Delays only ever add, so the least of the following lags is the truest.
    following = jumps[:, np.newaxis] + np.arange(1, _SETTLING_STAMPS + 1)
    lasting = lag(following).min(axis=1) - lag(jumps)
    # A stamp that rows share cannot show a loss much shorter than they are.
    least = 0.75 * tick if rows_a_stamp > 1.5 else 0
    return lasting > np.maximum(0.5 * (lag(jumps + 1) - lag(jumps)), least)
