"""The columns of the morphology family."""

from hrvlearn.features._base import Feature

_DOMINANT = "beats of the commonest QRS shape"
_MEDIAN_BEAT = "the median beat of the commonest QRS shape"
_HEIGHT = "the usual peak-to-peak height of a QRS complex"
_SIGN = "negative if it points away from the main deflection of the QRS complex"
_P_MATCH = (
    "correlation between the P-wave region of a beat and the median of those regions, "
    f"over {_DOMINANT}"
)
_QRS_MATCH = (
    "correlation of each QRS complex with the median complex of the commonest shape"
)
_ATRIAL = (
    "the atrial activity (the ECG between the QRS complexes, less the median beat, "
    "filtered to 3 to 14 Hz)"
)
_BETWEEN = f"RR intervals between two {_DOMINANT}"
_RATING = (
    "the beat detector's rating of each beat, from 0 (noise, or no beats) to 1 (clear)"
)
_NOISE = (
    "the standard deviation of the ECG above about 25 Hz on both sides of a QRS "
    f"complex, relative to {_HEIGHT}"
)


def _column(name: str, unit: str, definition: str, source: str = "hrvlearn") -> Feature:
    return Feature(name, unit, definition, source, 10)


def _early_beats(
    prefix: str, shape: str, *own: tuple[str, str, str], note: str = ""
) -> list[Feature]:
    """Describe the premature beats of a shape; `own` traits are those of the earliest."""
    beats = f"beats {shape} that lie between two of the commonest shape"
    prematurity = (
        "amount by which a beat's RR interval falls short of the shorter of its two "
        "neighbours, relative to that neighbour"
    )
    # fmt: off
    traits = (
        ("pause", "%", "the RR interval after it minus the one before, relative to the "
         "median interval"),
        ("contrast", "", "the percentage by which its RR interval falls short of the "
         "shorter neighbour, over (1 + the median absolute difference between successive "
         "intervals, in % of the median interval)"),
        *own,
    )
    return [
        _column(f"{prefix}_share", "%", f"The {beats} and whose RR interval is over 10 % "
                f"shorter than both its neighbours, as a share of all beats.{note}"),
        *(_column(f"{prefix}_{name}", "%", f"{rank} {prematurity}, among {beats}; 0 if "
                  f"none is premature.{note}")
          for name, rank in (("prematurity", "Largest"),
                             ("second_prematurity", "Second largest"))),
        *(_column(f"{prefix}_{name}", unit, f"For the most premature of the {beats}: "
                  f"{trait}; 0 if none is premature.{note}")
          for name, unit, trait in traits),
    ]
    # fmt: on


# fmt: off
COLUMNS = (
    _column("p_wave_share", "%", "Share of the beats that have a P wave."),
    _column("p_probability", "", "Mean probability, as the wave delineator gives it, "
            f"that a P wave precedes a beat, over {_DOMINANT}."),
    _column("p_consistency", "", f"Median {_P_MATCH}."),
    _column("p_consistency_low", "", f"20th percentile of the {_P_MATCH}."),
    _column("p_amplitude", "mV", "Height of the P peak above the mean level of the "
            f"wave's two ends, in {_MEDIAN_BEAT}; {_SIGN}."),
    _column("p_qrs_ratio", "", f"Height of the P wave in {_MEDIAN_BEAT}, over {_HEIGHT}; "
            f"{_SIGN}."),
    _column("p_duration", "ms", "Median time from P onset to P end."),
    _column("pr_interval", "ms", "Median time from P onset to QRS onset."),
    _column("pr_spread", "ms", "Robust standard deviation of the time from P onset to "
            "QRS onset: 1.4826 times its median absolute deviation."),

    _column("qrs_duration", "ms", "Median time from QRS onset to QRS end."),
    _column("wide_qrs_share", "%", "Share of the beats whose QRS complex lasts over 120 "
            "ms."),
    _column("qrs_amplitude", "mV", "Median peak-to-peak height of the QRS complex in "
            f"{_DOMINANT}."),
    _column("qrs_area_width", "ms", "Absolute area of the QRS complex in "
            f"{_MEDIAN_BEAT}, over {_HEIGHT}."),
    _column("qrs_path", "", "Sum of the rises and falls of the QRS complex in "
            f"{_MEDIAN_BEAT}, over {_HEIGHT}; about 2, and more if it is notched."),
    _column("s_depth", "", "Depth of the trough after the main deflection of the QRS "
            f"complex in {_MEDIAN_BEAT}, over {_HEIGHT}."),
    _column("j_level", "mV", "Level at the QRS end (the J point) minus that at the QRS "
            f"onset, in {_MEDIAN_BEAT}; {_SIGN}."),
    _column("st_level", "mV", "Level 60 ms after the QRS end minus that at the QRS "
            f"onset, in {_MEDIAN_BEAT}; {_SIGN}."),
    _column("t_amplitude", "mV", "Level at the T peak minus that at the QRS onset, in "
            f"{_MEDIAN_BEAT}; {_SIGN}."),
    _column("t_duration", "ms", "Median time from T onset to T end."),
    _column("tpeak_tend", "ms", "Median time from T peak to T end."),
    _column("t_consistency", "", "Median correlation between the 280 ms after a QRS end "
            f"and the median of those spans, over {_DOMINANT}."),
    _column("qt_interval", "ms", "Median time from QRS onset to T end."),
    _column("qtc", "ms", "QT interval corrected for heart rate: the median time from QRS "
            "onset to T end, over the cube root of the median RR interval in s.",
            "Fridericia 1920"),

    _column("f_amplitude", "mV", "Size of the fibrillatory waves: 1.4826 times the "
            f"median absolute deviation of {_ATRIAL}."),
    _column("f_frequency", "Hz", "Strongest frequency, from 3.5 to 10 Hz, of "
            f"{_ATRIAL}."),
    _column("f_power_share", "%", f"Power from 3.5 to 10 Hz of {_ATRIAL}, as a share of "
            "its power from 1 to 20 Hz."),
    _column("f_p_ratio", "", f"1.4826 times the median absolute deviation of {_ATRIAL}, "
            "over the peak-to-peak height of the median P-wave region."),

    _column("odd_beat_share", "%", "Share of the beats whose QRS complex is unlike the "
            "commonest shape: it correlates with that by 0.85 or less, or is at least "
            "twice or at most half as high."),
    _column("odd_beat_likeness", "", "Highest correlation between any two beats whose "
            "QRS complex is unlike the commonest shape, or 0; ectopic beats repeat their "
            "shape, and artefacts do not."),
    _column("qrs_consistency", "", f"Median {_QRS_MATCH}."),
    _column("qrs_consistency_low", "", f"10th percentile of the {_QRS_MATCH}."),
    _column("max_qrs_height", "", "Peak-to-peak height of the highest QRS complex, over "
            f"the median height in {_DOMINANT}."),

    *_early_beats(
        "early_like", "of the commonest QRS shape",
        ("pr_change", "ms", "the absolute difference of its PR interval from the median, "
         "or 0 without a P wave"),
    ),
    *_early_beats(
        "early_odd", "of an unusual QRS shape",
        ("widening", "ms", "its QRS duration minus the median"),
        ("noise_level", "%", "the standard deviation of the ECG above about 25 Hz on both "
         f"sides of its QRS complex, relative to {_HEIGHT}"),
        note=" A beat whose two intervals add up to 1.3 median intervals or less counts "
        "as an artefact.",
    ),

    _column("dominant_interval_share", "%", "Share of the beats that have the commonest "
            "QRS shape and follow a beat that has it too."),
    _column("dominant_rr", "ms", f"Median of the {_BETWEEN}."),
    _column("dominant_shortest", "%", f"Shortest of the {_BETWEEN}, relative to their "
            "median."),
    _column("dominant_min_hr", "bpm", "Lowest heart rate over three successive "
            f"{_BETWEEN}."),
    _column("dominant_max_hr", "bpm", "Highest heart rate over three successive "
            f"{_BETWEEN}."),
    _column("dominant_step", "%", "Median absolute successive difference of the "
            f"{_BETWEEN}, relative to their median."),
    _column("dominant_step_high", "%", "90th percentile of the absolute successive "
            f"differences of the {_BETWEEN}, relative to their median."),
    _column("dominant_max_drop", "%", "Largest shortening from one to the next of the "
            f"{_BETWEEN}, relative to their median."),
    _column("dominant_max_rise", "%", "Largest lengthening from one to the next of the "
            f"{_BETWEEN}, relative to their median."),

    _column("readable_share", "%", "Share of the recording's time that lies in RR "
            "intervals which the beat detector has marked valid."),
    _column("signal_quality", "", f"Mean of {_RATING}."),
    _column("signal_quality_low", "", f"10th percentile of {_RATING}."),
    _column("noise_level", "%", f"Median, over the beats, of {_NOISE}."),
    _column("noise_level_high", "%", f"80th percentile, over the beats, of {_NOISE}."),
    _column("max_noise_level", "%", f"Maximum, over the beats, of {_NOISE}."),
)
# fmt: on
