"""The breathing that an analysis shows, and what it means for the bands."""

from collections.abc import Sequence

from hrvlearn.analysis._parts import Epoch
from hrvlearn.features._breaths.rate import Breathing, find_breathing
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_MOST_NAMED = 3  # epochs


def breathing_by_epoch(
    series: RRSeries, ecg: ECGSource | None, epochs: Sequence[Epoch]
) -> list[Breathing]:
    """Read the breathing of each epoch from the recording's filtered intervals."""
    return [
        Breathing()
        if e.error
        else find_breathing(series.crop(e.event.start, e.event.stop), ecg)
        for e in epochs
    ]


def breathing_cautions(
    suspected: dict[str, str],
    step: FrequencyDomainFeatures,
    whole: Breathing,
    epochs: Sequence[tuple[str, Breathing]],
) -> dict[str, str]:
    """Put what the measured rates show in place of what the spectrum only suggests."""
    low, high = (60 * edge for edge in step.hf_band)
    found = dict(suspected)
    if whole.rate >= low:
        found.pop("slow_breathing", None)
    rates = [("", whole.rate), *((f" in {label!r}", own.rate) for label, own in epochs)]
    band = f"the HF band ({low:.3g} to {high:.3g} a minute)"
    if slow := [(where, rate) for where, rate in rates if rate < low]:
        found["slow_breathing"] = (
            f"Breathing is at {_listed(slow)}, below {band}. Its waves are missing from "
            "HF, so LF, HF and LF/HF do not have their usual meaning. Move the border "
            "with lf_band= and hf_band= (--lf-band, --hf-band), or use RMSSD."
        )
    if fast := [(where, rate) for where, rate in rates if rate > high]:
        found["above_bands"] = (
            f"Breathing is at {_listed(fast)}, above {band}. No band counts its waves, so "
            "HF and LF/HF do not have their usual meaning. Raise the band with hf_band= "
            "(--hf-band); for an animal give species= (--species)."
        )
    return found


def _listed(rates: Sequence[tuple[str, float]]) -> str:
    named = [f"{rate:.1f} a minute{where}" for where, rate in rates[:_MOST_NAMED]]
    n_more = len(rates) - _MOST_NAMED
    return ", ".join(named) + f" and alike in {n_more} more epochs" * (n_more > 0)
