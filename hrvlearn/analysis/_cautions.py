"""Why the HRV of a recording means little, or needs care."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hrvlearn.analysis._ectopy_and_pauses import ectopic_share
from hrvlearn.features._segments import long_enough
from hrvlearn.io._request import option
from hrvlearn.records._heart_rate import rate_mismatch

if TYPE_CHECKING:
    from hrvlearn.analysis._analysis import Analysis

_POOR_QUALITY = 0.05  # share of artefacts (Wessel et al. 2000)
_MOSTLY_USABLE = 0.8
_MOST_FAULTS = 3


def caution_texts(analysis: Analysis) -> dict[str, str]:
    """Return each caution that applies under its name, in the order to show them."""
    found = {}
    if analysis._is_pulse_wave:
        found["pulse_wave"] = analysis._settings.pulse_wave_caution(rhythm=True)
    if mismatch := rate_mismatch(analysis.beats):
        found["wrong_species"] = mismatch
    if (burden := analysis.timeline.af_burden) > 0:
        found["af"] = (
            f"Atrial fibrillation fills {100 * burden:.3g} % of the time that could "
            "be judged. HRV describes sinus rhythm: in AF it says little about the "
            "autonomic nervous system."
        )
    found |= analysis._alarms
    if (pauses := analysis._pause_facts)["count"]:
        found["pauses"] = (
            f"Pauses of over {pauses['over']:.3g} s were found: {pauses['count']}, the "
            f"longest {pauses['longest']:.1f} s. The measures leave them out, and so "
            "understate the variability."
        )
    found |= _of_the_data(analysis)
    if not {"wrong_species", "af"} & set(found):  # these explain any spectrum
        found |= analysis._band_cautions
    if unfit := analysis._settings.unfit_for_species(rhythm=True):
        found["human_only"] = unfit
    return found


def _of_the_data(analysis: Analysis) -> dict[str, str]:
    """Caution against too many artefacts or ectopic beats, and too little usable time."""
    found, usable = {}, analysis._valid_seconds
    if analysis._artefact_share >= _POOR_QUALITY:
        is_filtered = analysis._settings.filter_name != "none"
        left_in = "" if is_filtered else ", and no filter was applied"
        found["artefacts"] = (
            f"{100 * analysis._artefact_share:.1f} % of the intervals are artefacts or "
            f"ectopic{left_in}. From 5 % on, HRV means little."
        )
    if (ectopic := ectopic_share(analysis.filtered)) >= _POOR_QUALITY:
        found["ectopy"] = (
            f"{100 * ectopic:.1f} % of the measured intervals touch a beat that is "
            "labelled ectopic or paced, so the measures do not describe sinus rhythm. To "
            f'leave them out, give "annotation" as {option("filter")}.'
        )
    if analysis._usable_share < _MOSTLY_USABLE:
        found["gaps"] = (
            f"Only {100 * analysis._usable_share:.0f} % of the time is "
            "usable, so the measures may not stand for the whole recording."
        )
    if not long_enough(usable, analysis._seconds_for("lf")):
        found["too_short"] = (
            f"With {usable:.0f} s of usable intervals, the recording is "
            "too short for most HRV measures. The standard is 5 minutes."
        )
    faults = [e.error for e in analysis._epochs if e.error]
    faults += filter(None, (e.shortfall(analysis._settings) for e in analysis._epochs))
    if faults:
        n_more = len(faults) - _MOST_FAULTS
        more = f" Further epochs with such faults: {n_more}." if n_more > 0 else ""
        found["epochs"] = " ".join(faults[:_MOST_FAULTS]) + more
    return found
