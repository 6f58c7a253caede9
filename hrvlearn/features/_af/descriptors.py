"""What the rhythm classifier sees: the irregularity family, and finer descriptors.

The descriptors work on the logarithms of the intervals, less their median, so that 0.1 is
a change of about 10 % at any heart rate. In their names, a *level* is such a logarithm
and a *step* the successive difference of two; ``_p75`` is a percentile, and ``_top2`` the
second largest value. Stored models count on these names and values, so a changed formula
is a new edition. `columns` has the names under which users see them.
"""

from functools import cache, reduce

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.features._af.common_clock import on_common_clock
from hrvlearn.features._af.patterns import autocorrelations
from hrvlearn.features._af.published import count_close_pairs
from hrvlearn.features._base import LATEST_EDITION
from hrvlearn.features._irregularity import irregularity
from hrvlearn.features._stretches import (
    Columns,
    median_of_three,
    nan_like,
    neighbours,
    row_counts,
    row_means,
    row_medians,
    row_quantiles,
    row_shares,
)

# Jitter of the 128 Hz clock, as a share of an interval. It also keeps ratios finite.
_JITTER = 0.008
_PREMATURE = 0.1  # a shortening that marks a premature beat
_MATCH_TOLERANCE = 0.025
_REACH = 3  # intervals on either side of an outlying one


def rhythm_features(intervals: FloatArray, edition: int = LATEST_EDITION) -> Columns:
    """Describe each row of a matrix of intervals in ms, with NaN where invalid."""
    intervals = on_common_clock(intervals)
    median = row_medians(intervals)
    logs = np.log(intervals / median[:, np.newaxis])
    steps = _percentiles("step", np.abs(np.diff(logs)), 25, 50, 75, 90)
    typical_step = steps["step_p75"] + _JITTER
    family = irregularity(intervals, edition)
    return {
        **family,
        "median_rr": median,
        "usable_seconds": _usable_seconds(intervals),
        **_histogram(logs),
        **{name: steps[name] for name in ("step_p25", "step_p75", "step_p90")},
        "step_tails": (steps["step_p90"] + _JITTER) / (steps["step_p25"] + _JITTER),
        **_serial_dependence(logs, typical_step),
        **_recurrence(logs, typical_step, np.log1p(family["pattern_distance"] / 100)),
        **_premature_beats(logs, typical_step),
        **_compensatory_pauses(logs),
        **_local_variability(logs),
    }


@cache
def feature_names() -> tuple[str, ...]:
    """Name the columns of `rhythm_features`, in order."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return tuple(rhythm_features(np.linspace([700], [900], 20, axis=1)))


def _usable_seconds(intervals: FloatArray) -> FloatArray:
    """Sum the intervals with two valid neighbours; isolated ones show no rhythm."""
    before, inner, after = neighbours(intervals, 3)
    return np.fmax(nan_like(inner, before + after), 0).sum(axis=1) / 1000


def _histogram(logs: FloatArray) -> Columns:
    """Describe the histogram, which has one hump in AF and clusters with ectopy.

    ``level_gap`` is its widest empty span, and ``densest_half`` the narrowest span that
    holds half of the intervals.
    """
    levels = _percentiles("level", logs, 0, 5, 25, 75, 95, 100)
    low, high = levels["level_p5"], levels["level_p95"]
    width = high - low + _JITTER
    ordered = np.sort(logs, axis=1)
    gaps = np.diff(np.clip(ordered, low[:, np.newaxis], high[:, np.newaxis]))
    half = row_counts(logs)[:, np.newaxis] // 2
    starts = np.arange(logs.shape[1] - logs.shape[1] // 2)
    spans = np.take_along_axis(ordered, starts + half, axis=1) - ordered[:, starts]
    return {
        **levels,
        "level_gap": np.fmax.reduce(gaps, axis=1) / width,
        "level_skew": (high + low) / width,
        "densest_half": np.fmin.reduce(spans, axis=1),
    }


def _serial_dependence(logs: FloatArray, typical_step: FloatArray) -> Columns:
    """Describe how an interval follows from the last few: in AF it does not.

    ``closest_of_four`` is the distance to the most alike of the last four intervals;
    ``lag2_step`` the mean difference at lag 2 over that at lag 1, which is small in
    bigeminy; and ``pair_step`` the difference between the sums of successive pairs.
    """
    *earlier, latest = neighbours(logs, 5)
    latest = nan_like(latest, sum(earlier, latest))  # five valid intervals in a row
    lag4, lag3, lag2, lag1 = (np.abs(latest - past) for past in earlier)
    closest = np.minimum(np.minimum(lag1, lag2), np.minimum(lag3, lag4))
    steps = np.diff(logs)
    squares = steps * steps
    limit = 2 * typical_step[:, np.newaxis]
    # A premature beat and its pause together last about as long as any two intervals.
    pair_sums = np.log(np.add(*neighbours(np.exp(logs), 2)))
    pair_steps = np.abs(pair_sums[:, 2:] - pair_sums[:, :-2])
    mean_step = row_means(lag1) + _JITTER
    return {
        **_percentiles("closest_of_four", closest, 50, 75),
        **{
            f"lag{lag}_step": (row_means(distances) + _JITTER) / mean_step
            for lag, distances in ((2, lag2), (3, lag3), (4, lag4))
        },
        "pair_step": (row_medians(pair_steps) + _JITTER) / typical_step,
        "step_skew": row_means(squares * steps)
        / (row_means(squares) + _JITTER**2) ** 1.5,
        "rising_share": row_means(np.sign(steps)),
        **{
            f"clipped_step_autocorrelation{lag}": values
            for lag, values in enumerate(
                autocorrelations(np.clip(steps, -limit, limit), 3), start=1
            )
        },
    }


def _recurrence(
    logs: FloatArray, typical_step: FloatArray, pattern_distance: FloatArray
) -> Columns:
    """Describe how much more often patterns recur than they would by chance.

    As in sample entropy, ``match_share`` is the share of pairs of intervals that match,
    at a fixed or a relative tolerance. ``match_gain`` is how much more often than that
    their successors match too.
    """
    sd = np.sqrt(np.abs(row_means(logs * logs) - row_means(logs) ** 2)) + _JITTER
    n_templates = row_counts(np.diff(logs))
    n_pairs = n_templates * (n_templates - 1) / 2
    columns = {
        "pattern_over_sd": (pattern_distance + _JITTER) / sd,
        "pattern_over_step": (pattern_distance + _JITTER) / typical_step,
    }
    tolerances = {
        "fine": np.full_like(sd, _MATCH_TOLERANCE),
        "relative": 0.3 * sd + _JITTER,
    }
    for name, tolerance in tolerances.items():
        single, double = count_close_pairs(logs, tolerance)
        share = (single + 1) / (n_pairs + 1)
        columns[f"{name}_match_share"] = share
        columns[f"{name}_match_gain"] = (double + 1) / (single * share + 1)
    return columns


def _premature_beats(logs: FloatArray, typical_step: FloatArray) -> Columns:
    """Describe the few most suspect intervals; one of them can make a window AR.

    Each measure is how much shorter an interval is than: the one before (``fall``), the
    one after (``rise``), both (``dip``), all three before (``early``), both after
    (``late``), or the mean of three on each side. A ``peak`` is longer than both, as a
    pause or a missed beat is. ``shape+1`` is the next interval's excess, relative to the
    largest fall or rise: it tells a compensatory pause from a change of rate.
    """
    padded = np.pad(logs, ((0, 0), (_REACH, _REACH)), constant_values=np.nan)
    # How much longer each neighbour is, by its offset from the interval.
    views = enumerate(neighbours(padded, 2 * _REACH + 1), start=-_REACH)
    excess = {offset: view - logs for offset, view in views if offset}
    fall, rise = excess[-1], excess[1]
    n_known = sum((~np.isnan(values)).view(np.uint8) for values in excess.values())
    total = sum(np.where(np.isnan(values), 0, values) for values in excess.values())
    columns = {
        **_largest("fall", fall, 1, 2),
        **_largest("rise", rise, 1, 2),
        **_largest("dip", np.fmin(fall, rise), 1, 2, 4),
        **_largest("peak", np.fmin(-fall, -rise), 1, 2),
        **_largest("early", np.fmin(np.fmin(fall, excess[-2]), excess[-3]), 1, 3),
        **_largest("late", np.fmin(rise, excess[2]), 1),
        **_largest("below_neighbours", np.divide(total, n_known), 1, 2),
    }
    for name in ("fall", "rise", "dip", "peak", "below_neighbours"):
        columns[f"relative_{name}"] = columns[f"{name}_top1"] / typical_step

    rows = np.arange(len(logs))
    for name, steps, offsets in (
        ("fall", fall, (-2, 1, 2)),
        ("rise", rise, (-1, 2, 3)),
    ):
        worst = np.fmax(steps, -np.inf).argmax(axis=1)
        size = np.abs(steps[rows, worst]) + _JITTER
        columns[f"{name}_level"] = logs[rows, worst]
        for offset in offsets:
            columns[f"{name}_shape{offset:+d}"] = excess[offset][rows, worst] / size
    return columns


def _compensatory_pauses(logs: FloatArray) -> Columns:
    """Describe what follows a sudden shortening: with ectopy, a repeatable pause."""
    # The last pair must count whether or not longer rows of the batch pad this one.
    padded = np.pad(logs, ((0, 0), (0, 1)), constant_values=np.nan)
    before, short, after = neighbours(padded, 3)
    sudden = before - short > _PREMATURE
    low, median, high = row_quantiles(
        np.where(sudden, after - before, np.nan), [0.25, 0.5, 0.75]
    )
    return {
        "sudden_share": row_shares(sudden, before + short),
        "pause": median,
        "pause_spread": high - low,
    }


def _local_variability(logs: FloatArray) -> Columns:
    """Describe how the irregularity comes and goes; AF may fill part of a window.

    Within each five steps, ``calm`` is a low estimate of their size and ``busy`` their
    maximum. ``rate_jump`` is the largest change of the median-filtered level in three
    beats, as at the onset of a tachycardia.
    """
    steps = neighbours(np.abs(np.diff(logs)), 5)
    least = np.minimum(median_of_three(*steps[:3]), median_of_three(*steps[2:]))
    most = reduce(np.maximum, steps)
    level = median_of_three(*neighbours(logs, 3))
    return {
        **_percentiles("calm", least, 25, 50, 90),
        **_percentiles("busy", most, 0, 25, 50),
        "rate_jump": np.fmax.reduce(np.abs(level[:, 3:] - level[:, :-3]), axis=1),
    }


def _percentiles(name: str, values: FloatArray, *percents: int) -> Columns:
    quantiles = row_quantiles(values, [percent / 100 for percent in percents])
    return {f"{name}_p{p}": q for p, q in zip(percents, quantiles, strict=True)}


def _largest(name: str, values: FloatArray, *ranks: int) -> Columns:
    ordered = np.sort(-values, axis=1)
    return {f"{name}_top{rank}": -ordered[:, rank - 1] for rank in ranks}
