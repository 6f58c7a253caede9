"""The public name and the definition of each of the `descriptors`, by its stored name."""

from hrvlearn.features._base import Feature

_STEP = "the successive differences of ln RR"
_TYPICAL = (
    "(0.008 + the 75th percentile of the absolute successive differences of ln RR)"
)
_RANGE = "(0.008 + the distance between those percentiles)"
_PATTERN = (
    "the median distance from a run of three RR intervals to the most alike run "
    "elsewhere, a distance being the largest of the three differences in ln RR"
)
_REBOUND = (
    "ln RR of the interval after a sudden shortening (a fall of ln RR by over 0.1) "
    "minus ln RR of the interval before the short one; 0 if there is no shortening "
    "that sudden"
)
# By stored name: the public name, what is ranked, and which ranks have a column.
# fmt: off
_EXTREMES = {
    "fall": ("shortening", "fall of ln RR from one interval to the next", (1, 2)),
    "rise": ("lengthening", "rise of ln RR from one interval to the next", (1, 2)),
    "dip": ("prematurity", "amount in ln RR by which an interval is shorter than both "
            "neighbours", (1, 2, 4)),
    "peak": ("prolongation", "amount in ln RR by which an interval is longer than both "
             "neighbours (as a pause or a missed beat is)", (1, 2)),
    "early": ("below_previous_three", "amount in ln RR by which an interval is shorter "
              "than all three before it", (1, 3)),
    "late": ("below_next_two", "amount in ln RR by which an interval is shorter than both "
             "after it", (1,)),
    "below_neighbours": ("below_local_mean", "amount by which an interval's ln RR lies "
                         "below the mean of the three on each side", (1, 2)),
}
# fmt: on
_RANKS = {
    1: ("max", "Largest"),
    2: ("2nd", "Second largest"),
    3: ("3rd", "Third largest"),
    4: ("4th", "Fourth largest"),
}


def _ours(name: str, text: str, seconds: float = 30, unit: str = "") -> Feature:
    """Describe a column, and explain the notation that `text` uses."""
    definition = f"{text}."
    if "ln RR" in text:
        definition += " (ln RR is the natural logarithm of an RR interval"
        definition += "; 0.008 allows for timing jitter.)" if "0.008" in text else ".)"
    return Feature(name, unit, definition, "hrvlearn", seconds)


def _percentiles(
    stored: str, name: str, what: str, *percents: int
) -> dict[str, Feature]:
    ends = {0: ("min", "Minimum"), 50: ("p50", "Median"), 100: ("max", "Maximum")}
    columns = {}
    for percent in percents:
        suffix, words = ends.get(percent, (f"p{percent}", f"{percent}th percentile"))
        columns[f"{stored}_p{percent}"] = _ours(
            f"{name}_{suffix}", f"{words} of {what}"
        )
    return columns


def _largest(stored: str) -> dict[str, Feature]:
    name, what, ranks = _EXTREMES[stored]
    return {
        f"{stored}_top{rank}": _ours(f"{name}_{suffix}", f"{words} {what}")
        for rank, (suffix, words) in _RANKS.items()
        if rank in ranks
    }


def _relative(stored: str) -> Feature:
    name, what, _ = _EXTREMES[stored]
    return _ours(f"{name}_over_step", f"Largest {what}, over {_TYPICAL}")


def _around(stored: str, place: str, *offsets: int) -> dict[str, Feature]:
    """Describe the interval at the largest shortening or lengthening, and those near it."""
    name, what, _ = _EXTREMES[stored]
    anchor = f"the interval that {place} the largest {what}"
    columns = {
        f"{stored}_level": _ours(
            f"log_rr_at_{name}", f"ln RR, less that of the median interval, of {anchor}"
        )
    }
    for offset in offsets:
        side = "after" if offset > 0 else "before"
        distance = "1 beat" if abs(offset) == 1 else f"{abs(offset)} beats"
        columns[f"{stored}_shape{offset:+d}"] = _ours(
            f"excess_{abs(offset)}_{side}_{name}",
            f"Take {anchor}. This is ln RR of the interval {distance} {side} it minus "
            f"its own, over (0.008 + the size of that {stored}); 0 if the other interval "
            "is missing",
        )
    return columns


def _matches(stored: str, name: str, tolerance: str) -> dict[str, Feature]:
    return {
        f"{stored}_match_share": _ours(
            f"{name}_match_fraction",
            f"Fraction of all pairs of intervals whose ln RR differ by at most {tolerance}"
            ", with 1 added to both counts",
        ),
        f"{stored}_match_gain": _ours(
            f"{name}_match_gain",
            "How many times more often than by chance two intervals that match are "
            "followed by two that match, if matching means that their ln RR differ by at "
            f"most {tolerance}; near 1 in atrial fibrillation",
        ),
    }


# fmt: off
COLUMNS = {
    "usable_seconds": _ours(
        "usable_seconds", "Time covered by valid RR intervals whose two neighbours are "
        "valid too, within a part of the recording of about a minute", 10, "s"),
    **_percentiles("level", "log_rr", "ln RR, less that of the median interval", 0, 5, 25,
                   75, 95, 100),
    "level_gap": _ours(
        "log_rr_gap", "Widest span of ln RR that holds no interval, between its 5th and "
        f"95th percentiles, over {_RANGE}; ectopic beats leave a gap"),
    "level_skew": _ours(
        "log_rr_skew", "Sum of the 5th and 95th percentiles of ln RR, each less that of "
        f"the median interval, over {_RANGE}"),
    "densest_half": _ours(
        "log_rr_densest_half", "Narrowest span of ln RR that holds half of the "
        "intervals"),
    **_percentiles("step", "log_step", "the absolute successive differences of ln RR", 25,
                   75, 90),
    "step_tails": _ours(
        "log_step_tail_ratio", "90th over 25th percentile of the absolute successive "
        "differences of ln RR, with 0.008 added to both; high with scattered ectopic "
        "beats"),
    **_percentiles("closest_of_four", "nearest_of_last_four", "the distance in ln RR "
                   "from an interval to the most alike of the four before it", 50, 75),
    **{
        f"lag{lag}_step": _ours(
            f"lag{lag}_step_ratio", "Mean absolute difference in ln RR between intervals "
            f"{lag} beats apart over that between neighbours, with 0.008 added to both; "
            f"low if a pattern repeats every {lag} beats")
        for lag in (2, 3, 4)
    },
    "pair_step": _ours(
        "pair_sum_step_ratio", "(0.008 + the median absolute difference between the "
        "natural logarithms of the sum of two RR intervals and of the sum of the next "
        f"two), over {_TYPICAL}; low if pauses are compensatory"),
    "step_skew": _ours(
        "log_step_skew", f"Mean cube of {_STEP}, over (0.008² + their mean square) to "
        "the power 1.5"),
    "rising_share": _ours(
        "log_step_mean_sign", "Fraction of the RR intervals that are longer than the one "
        "before, minus the fraction that are shorter"),
    **{
        f"clipped_step_autocorrelation{lag}": _ours(
            f"log_step_autocorrelation{lag}", f"Lag-{lag} autocorrelation of {_STEP}, "
            f"whose size is first limited to twice {_TYPICAL}")
        for lag in (1, 2, 3)
    },
    "pattern_over_sd": _ours(
        "pattern_distance_over_sd", f"(0.008 + {_PATTERN}), over (0.008 + the standard "
        "deviation of ln RR)", 60),
    "pattern_over_step": _ours(
        "pattern_distance_over_step", f"(0.008 + {_PATTERN}), over {_TYPICAL}", 60),
    **_matches("fine", "fixed", "0.025"),
    **_matches("relative", "scaled",
               "0.008 + 0.3 × (0.008 + the standard deviation of ln RR)"),
    **{key: column for stored in _EXTREMES for key, column in _largest(stored).items()},
    **{
        f"relative_{stored}": _relative(stored)
        for stored in ("fall", "rise", "dip", "peak", "below_neighbours")
    },
    **_around("fall", "ends", -2, 1, 2),
    **_around("rise", "begins", -1, 2, 3),
    "sudden_share": _ours(
        "sudden_shortening_fraction", f"Fraction of {_STEP} that are below −0.1, a "
        "shortening by about a tenth"),
    "pause": _ours(
        "rebound_median", f"Median of {_REBOUND}"),
    "pause_spread": _ours(
        "rebound_iqr", f"Interquartile range of {_REBOUND}"),
    **_percentiles("calm", "local_low_step", "a robust size of each run of five absolute "
                   "successive differences of ln RR: the lesser of the medians of its "
                   "first three and its last three", 25, 50, 90),
    **_percentiles("busy", "local_high_step", "the largest in each run of five absolute "
                   "successive differences of ln RR", 0, 25, 50),
    "rate_jump": _ours(
        "rate_jump", "Largest absolute change of ln RR across three beats, after a "
        "median filter of three beats; high at the onset of a tachycardia"),
}
# fmt: on

# These describe an event that a good recording may well lack.
ZERO_IF_ABSENT = frozenset(
    stored for stored in COLUMNS if stored.startswith("pause") or "_shape" in stored
)
