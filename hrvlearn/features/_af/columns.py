"""The public name and the definition of each of the `descriptors`, by its stored name."""

from hrvlearn.features._base import Feature

_STEP = "the successive differences of ln RR"
_TYPICAL = "`log_step_p75` + 0.008"
_RANKS = {1: "Largest", 2: "Second largest", 3: "Third largest", 4: "Fourth largest"}


def _ours(name: str, definition: str, seconds: float = 30, unit: str = "") -> Feature:
    return Feature(name, unit, definition, "hrvlearn", seconds)


def _percentiles(
    stored: str, name: str, what: str, *percents: int
) -> dict[str, Feature]:
    ends = {0: ("min", "Minimum"), 100: ("max", "Maximum")}
    columns = {}
    for percent in percents:
        suffix, words = ends.get(percent, (f"p{percent}", f"Percentile {percent}"))
        columns[f"{stored}_p{percent}"] = _ours(
            f"{name}_{suffix}", f"{words} of {what}"
        )
    return columns


def _largest(stored: str, name: str, what: str, *ranks: int) -> dict[str, Feature]:
    suffixes = {1: "max", 2: "2nd", 3: "3rd", 4: "4th"}
    return {
        f"{stored}_top{rank}": _ours(
            f"{name}_{suffixes[rank]}", f"{_RANKS[rank]} {what}"
        )
        for rank in ranks
    }


def _around(stored: str, name: str, anchor: str, *offsets: int) -> dict[str, Feature]:
    """Describe the interval at the largest shortening or lengthening, and those near it."""
    columns = {
        f"{stored}_level": _ours(
            f"log_rr_at_{name}", f"ln(RR / median RR) of the interval that {anchor}"
        )
    }
    for offset in offsets:
        side = "after" if offset > 0 else "before"
        columns[f"{stored}_shape{offset:+d}"] = _ours(
            f"excess_{abs(offset)}_{side}_{name}",
            f"Excess in ln RR of the interval {abs(offset)} {side} that of "
            f"`log_rr_at_{name}` over that one, divided by the size of `{name}_max` + "
            "0.008; 0 if there is no such valid interval",
        )
    return columns


# fmt: off
COLUMNS = {
    "usable_seconds": _ours("usable_seconds", "Time that the intervals with two valid "
                            "neighbours cover, in each minute", 10, "s"),
    **_percentiles("level", "log_rr", "ln(RR / median RR)", 0, 5, 25, 75, 95, 100),
    "level_gap": _ours("log_rr_gap", "Widest empty span of ln RR between its percentiles 5 "
                       "and 95, over their distance + 0.008; ectopy leaves a gap"),
    "level_skew": _ours("log_rr_skew", "Sum of `log_rr_p5` and `log_rr_p95`, over their "
                        "distance + 0.008"),
    "densest_half": _ours("log_rr_densest_half", "Narrowest span of ln RR that holds half "
                          "of the intervals"),
    **_percentiles("step", "log_step", f"the sizes of {_STEP}", 25, 75, 90),
    "step_tails": _ours("log_step_tail_ratio", "`log_step_p90` over `log_step_p25`, each "
                        "+ 0.008; high with scattered ectopic beats"),
    **_percentiles("closest_of_four", "nearest_of_last_four", "the distance in ln RR from "
                   "an interval to the most alike of the four before it", 50, 75),
    **{
        f"lag{lag}_step": _ours(
            f"lag{lag}_step_ratio", f"Mean absolute difference of ln RR at lag {lag} over "
            f"that at lag 1, each + 0.008; low if a pattern repeats every {lag} beats")
        for lag in (2, 3, 4)
    },
    "pair_step": _ours("pair_sum_step_ratio", "Median absolute difference between the "
                       "logarithms of the sums of successive pairs of intervals, + 0.008, "
                       f"over {_TYPICAL}; low if pauses are compensatory"),
    "step_skew": _ours("log_step_skew", f"Mean cube of {_STEP}, over (their mean square + "
                       "0.008²) to the power 1.5"),
    "rising_share": _ours("log_step_mean_sign", "Fraction of the successive differences "
                          "that are positive, less the fraction that are negative"),
    **{
        f"clipped_step_autocorrelation{lag}": _ours(
            f"log_step_autocorrelation{lag}", f"Lag-{lag} autocorrelation of {_STEP}, "
            f"clipped at twice ({_TYPICAL})")
        for lag in (1, 2, 3)
    },
    "pattern_over_sd": _ours("pattern_distance_over_sd", "ln(1 + `pattern_distance` / 100) "
                             "over the SD of ln RR, each + 0.008", 60),
    "pattern_over_step": _ours("pattern_distance_over_step", "ln(1 + `pattern_distance` / "
                               f"100) + 0.008, over {_TYPICAL}", 60),
    "fine_match_share": _ours("fixed_match_fraction", "Fraction of the pairs of intervals "
                              "that lie within 0.025 in ln RR, with 1 added to each count"),
    "fine_match_gain": _ours("fixed_match_gain", "How many times more often than by chance "
                             "the successors of those pairs match too; near 1 in AF"),
    "relative_match_share": _ours("scaled_match_fraction", "`fixed_match_fraction` at a "
                                  "tolerance of 0.3 (SD of ln RR + 0.008) + 0.008"),
    "relative_match_gain": _ours("scaled_match_gain", "`fixed_match_gain` at the tolerance "
                                 "of `scaled_match_fraction`"),
    **_largest("fall", "shortening", "fall of ln RR from one interval to the next", 1, 2),
    **_largest("rise", "lengthening", "rise of ln RR from one interval to the next", 1, 2),
    **_largest("dip", "prematurity", "amount in ln RR by which an interval is shorter than "
               "both neighbours", 1, 2, 4),
    **_largest("peak", "prolongation", "amount in ln RR by which an interval is longer "
               "than both neighbours, as a pause or a missed beat is", 1, 2),
    **_largest("early", "below_previous_three", "amount in ln RR by which an interval is "
               "shorter than all three before it", 1, 3),
    **_largest("late", "below_next_two", "amount in ln RR by which an interval is shorter "
               "than both after it", 1),
    **_largest("below_neighbours", "below_local_mean", "amount by which an interval's ln "
               "RR lies below the mean of three on each side", 1, 2),
    **{
        f"relative_{stored}": _ours(f"{name}_over_step", f"`{name}_max` over {_TYPICAL}")
        for stored, name in (
            ("fall", "shortening"), ("rise", "lengthening"), ("dip", "prematurity"),
            ("peak", "prolongation"), ("below_neighbours", "below_local_mean"),
        )
    },
    **_around("fall", "shortening", "ends the largest shortening", -2, 1, 2),
    **_around("rise", "lengthening", "begins the largest lengthening", -1, 2, 3),
    "sudden_share": _ours("sudden_shortening_fraction", f"Fraction of {_STEP} that are "
                          "below −0.1"),
    "pause": _ours("rebound_median", "Median excess in ln RR of the interval that follows "
                   "a sudden shortening over the one before it; 0 if there is none"),
    "pause_spread": _ours("rebound_iqr", "Interquartile range of the excesses of "
                          "`rebound_median`; 0 if there is none"),
    **_percentiles("calm", "local_low_step", "a low estimate of the size of five "
                   "successive differences of ln RR: the lesser of the medians of the "
                   "first three and of the last three", 25, 50, 90),
    **_percentiles("busy", "local_high_step", "the largest size among five successive "
                   "differences of ln RR", 0, 25, 50),
    "rate_jump": _ours("rate_jump", "Largest change within three beats of ln RR after a "
                       "median filter of three, as at the onset of a tachycardia"),
}
# fmt: on

# These describe an event that a good recording may well lack.
ZERO_IF_ABSENT = frozenset(
    stored for stored in COLUMNS if stored.startswith("pause") or "_shape" in stored
)
