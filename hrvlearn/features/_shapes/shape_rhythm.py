"""Measures of the rhythm that need the shapes of the beats.

From intervals alone, an artefact looks like a premature beat. Here an interval counts
only between beats that are sure to be beats, and of a known kind.
"""

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.features._shapes.beat_shapes import Shapes, median, quantile

_PREMATURE = 10  # % shorter than the intervals on both sides
# The two intervals around an artefact add up to one usual interval; in % of that.
_LEAST_PAIR = 130
_LEAST_SWING = 1  # %; keeps the contrast finite in a steady rhythm


def shape_rhythm_measures(shapes: Shapes) -> dict[str, float]:
    """Measure the rhythm of the dominant beats, and the premature beats among them."""
    facts = shapes.facts
    usual = median(facts["rr"])
    before, after = 100 * facts["rr"] / usual, 100 * facts["next_rr"] / usual
    normal = shapes.dominant & shapes.sure
    follows_normal = np.append(False, normal[:-1])
    between_normal = shapes.sure & follows_normal & np.append(normal[1:], False)

    prematurity = 100 * (1 - before / np.fmin(np.append(np.nan, before[:-1]), after))
    swing = after - before
    both = {
        "prematurity": prematurity,
        "pause": swing,
        "contrast": prematurity / (_LEAST_SWING + median(np.abs(swing))),
    }
    pr, qrs = facts["pr_interval"], facts["qrs_duration"]
    like = {**both, "pr_change": np.abs(pr - median(pr[shapes.dominant]))}
    odd = {
        **both,
        "widening": qrs - median(qrs[shapes.dominant]),
        "noise_level": 100 * shapes.noise,
    }
    is_odd = ~shapes.dominant & (before + after > _LEAST_PAIR)
    return {
        **_earliest_beat("early_like", between_normal & shapes.dominant, like),
        **_earliest_beat("early_odd", between_normal & is_odd, odd),
        **_dominant_rhythm(np.where(normal & follows_normal, facts["rr"], np.nan)),
    }


def _earliest_beat(
    prefix: str, eligible: BoolArray, traits: dict[str, FloatArray]
) -> dict[str, float]:
    """Count the premature beats of a kind, and describe the earliest; 0 for none."""
    prematurity = np.fmax(traits["prematurity"] * eligible, 0)
    *_, second, first = np.argsort(prematurity)
    values = {
        "share": 100 * np.mean(prematurity > _PREMATURE),
        "second_prematurity": prematurity[second],
    }
    for name, trait in traits.items():
        values[name] = np.nan_to_num(trait[first]) if prematurity[first] else 0
    return {f"{prefix}_{name}": value for name, value in values.items()}


def _dominant_rhythm(intervals: FloatArray) -> dict[str, float]:
    usual = median(intervals)
    steps = 100 * np.diff(intervals) / usual
    rates = 180_000 / (intervals[2:] + intervals[1:-1] + intervals[:-2])
    return {
        "dominant_interval_share": 100 * np.mean(~np.isnan(intervals)),
        "dominant_rr": usual,
        "dominant_shortest": 100 * quantile(intervals, 0) / usual,
        "dominant_min_hr": quantile(rates, 0),
        "dominant_max_hr": quantile(rates, 1),
        "dominant_step": median(np.abs(steps)),
        "dominant_step_high": quantile(np.abs(steps), 0.9),
        "dominant_max_drop": -quantile(steps, 0),
        "dominant_max_rise": quantile(steps, 1),
    }
