"""NeuroKit2's values for the measures that hrvlearn also has, under hrvlearn's names."""

import warnings

import neurokit2 as nk
import numpy as np

from hrvlearn import AnnotationFilter, make_windows
from hrvlearn.datasets import fetch_record, list_records

# hrvlearn's name: NeuroKit2's, without "HRV_".
SAME = {
    "mean_rr": "MeanNN",
    "median_rr": "MedianNN",
    "min_rr": "MinNN",
    "max_rr": "MaxNN",
    "sdnn": "SDNN",
    "cvnn": "CVNN",
    "mad_rr": "MadNN",
    "iqr_rr": "IQRNN",
    "robust_cvnn": "MCVNN",
    "rmssd": "RMSSD",
    "sdsd": "SDSD",
    "cvsd": "CVSD",
    "triangular_index": "HTI",
    "sd1": "SD1",
    "sd2": "SD2",
    "sd1_sd2_ratio": "SD1SD2",
    "ellipse_area": "S",
    "csi": "CSI",
    "cvi": "CVI",
    "modified_csi": "CSI_Modified",
    "porta_index": "PI",
    "c1d": "C1d",
    "c2d": "C2d",
    "ials": "IALS",
    "approximate_entropy": "ApEn",
    "sample_entropy": "SampEn",
}
OVER_SEGMENTS = {"sdann": "SDANN5", "sdnn_index": "SDNNI5"}
# These differ in definition; the number turns NeuroKit2's unit into hrvlearn's.
DIFFERENT = {
    "pnn50": ("pNN50", 1),
    "pnn20": ("pNN20", 1),
    "tinn": ("TINN", 1),
    "vlf_power": ("VLF", 1),
    "lf_power": ("LF", 1),
    "hf_power": ("HF", 1),
    "total_power": ("TP", 1),
    "lf_hf_ratio": ("LFHF", 1),
    "lf_relative": ("LFn", 100),
    "hf_relative": ("HFn", 100),
    "pip": ("PIP", 100),
    "pss": ("PSS", 100),
    "pas": ("PAS", 100),
    "dfa_alpha1": ("DFA_alpha1", 1),
    "dfa_alpha2": ("DFA_alpha2", 1),
}
PORTA_PATTERNS = ("0V", "1V", "2LV", "2UV")


def clean_windows(database, seconds, per_record):
    """Return evenly spread windows that hold only normal beats, so nothing to splice."""
    windows = []
    for name in list_records(database):
        beats = fetch_record(database, name, signal=False).beats
        cut = make_windows(AnnotationFilter().transform([beats])[0], seconds)
        clean = [rr for rr in cut if rr.valid.all() and rr.duration > 0.99 * seconds]
        windows += clean[:: max(len(clean) // per_record, 1)][:per_record]
    return windows


def as_input(series):
    return {"RRI": series.intervals.copy(), "RRI_Time": series.beat_times[1:].copy()}


def linear_tables(series, **spectral):
    """Return NeuroKit2's own tables: time and geometric measures, and powers in ms²."""
    time = nk.hrv_time(as_input(series))
    return time, nk.hrv_frequency(as_input(series), normalize=False, **spectral)


def linear_measures(series):
    """Return the time, geometric and frequency measures by name."""
    time, frequency = linear_tables(series)
    return {**time.iloc[0], **frequency.iloc[0]}


def complexity_measures(series):
    """Return the entropies and DFA exponents, asked for with hrvlearn's defaults."""
    x = series.intervals.copy()
    settings = {"dimension": 2, "tolerance": 0.2 * x.std(ddof=1)}
    by_scale = nk.entropy_multiscale(x, scale=[1, 2, 3, 4, 5], **settings)[1]["Value"]
    return {
        "approximate_entropy": nk.entropy_approximate(x, **settings)[0],
        "sample_entropy": by_scale[0],
        **{f"mse_{scale}": value for scale, value in enumerate(by_scale[1:], 2)},
        "dfa_alpha1": nk.fractal_dfa(x, scale=np.arange(4, 17), overlap=False)[0],
        "dfa_alpha2": nk.fractal_dfa(x, scale=np.arange(16, 65), overlap=False)[0],
    }


def segment_measures(series):
    """Return the measures that need a recording of several 5-minute segments."""
    theirs = nk.hrv_time(as_input(series)).iloc[0]
    return {ours: theirs[f"HRV_{name}"] for ours, name in OVER_SEGMENTS.items()}


def tie_sensitive_measures(series):
    """Return the measures that agree unless intervals are equal or on a level's border."""
    values = {"dfa_alpha1": complexity_measures(series)["dfa_alpha1"]}
    if hasattr(nk, "hrv_symbolic"):  # older versions lack it
        shares = nk.hrv_symbolic(as_input(series), quantization_level_max_min=(6,))
        for pattern in PORTA_PATTERNS:
            share = shares[f"HRV_Symbolic_MaxMin6_{pattern}"].item()
            values[f"porta_{pattern.lower()}"] = 100 * share
    return values


def short_term_measures(series):
    """Return the measures of the same definition, and those of another."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = linear_measures(series) | {
            **nk.hrv_nonlinear(as_input(series)).iloc[0]
        }
    same = {ours: theirs[f"HRV_{name}"] for ours, name in SAME.items()}
    same |= complexity_measures(series)
    del same["dfa_alpha1"]  # see tie_sensitive_measures
    different = {
        ours: factor * theirs[f"HRV_{name}"]
        for ours, (name, factor) in DIFFERENT.items()
    }
    return same, different
