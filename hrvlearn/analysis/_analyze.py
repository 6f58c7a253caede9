"""Running every step on one recording."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hrvlearn._messages import collect_warnings, progress_bar
from hrvlearn._params import check_flag
from hrvlearn._typing import FloatArray
from hrvlearn.analysis._analysis import Analysis, Measure
from hrvlearn.analysis._band_cautions import band_cautions
from hrvlearn.analysis._durations import valid_seconds
from hrvlearn.analysis._output import printable
from hrvlearn.analysis._settings import Settings, as_applied
from hrvlearn.analysis._strips import cut_strips
from hrvlearn.ecg._labelling.kinds import with_labels
from hrvlearn.ecg._labelling.network import shipped_network
from hrvlearn.ecg._pauses import find_pauses
from hrvlearn.exceptions import ReadWarning, SpeciesWarning
from hrvlearn.features._base import Feature
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.features._hrv import select_columns
from hrvlearn.features._segments import long_enough
from hrvlearn.io._recordings import Recording, find_beats, time_span
from hrvlearn.io._request import option
from hrvlearn.models._waveform import read_waveform
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN, NAME_THE_SPECIES, SPECIES

_HOUR = 3600  # a feature that needs this long is about the time of day, not about beats


def analyze(
    source: str | PathLike[str] | ECG | RRSeries,
    *,
    species: str = HUMAN,
    detector: Any = None,
    filter: Any = "ectopy",
    action: str | None = None,
    detrend: Any = False,
    features: Any = None,
    spectrum: Any = None,
    lf_band: tuple[float, float] | None = None,
    hf_band: tuple[float, float] | None = None,
    model: Any = None,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    kind: str | None = None,
    progress: bool = False,
) -> Analysis:
    """Find the quality, HRV measures, rhythm, ectopy and pauses of one recording.

    This is ``hrvlearn analyze``. Each step is given by name or, to set any of its
    parameters, as an estimator. A long ECG is read from its file a block at a time.

    Parameters
    ----------
    source : str, path-like, ECG or RRSeries
        A file that `read` can read, or a record.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose heart it is; every step follows it. An animal's record keeps its own.
    detector : {"learned", "pan_tompkins", "wavelet"} or estimator, default=None
        Finds the beats of an ECG; by default "learned". A pipeline, such as a denoiser
        and a detector, gets the whole ECG at once.
    filter : str, estimator or None, default="ectopy"
        Finds artefacts and ectopic beats: "ectopy", "lipponen" (as Kubios), "adaptive",
        "edbscan", "percentage" or "annotation", which goes by the labels of the file or,
        for an ECG, of `BeatLabeler`. None or "none" leaves them in.
    action : {"invalidate", "replace"}, default=None
        What the filter does with them, in place of its own choice.
    detrend : bool or RRDetrender, default=False
        Whether to remove slow trends after the filter.
    features : str, list or estimator, default=None
        What `HRVFeatures` takes, or such a step; by default its five families.
    spectrum : {"welch", "lomb_scargle", "burg"} or FrequencyDomainFeatures, default=None
        Measures the frequency features, in place of the family in `features`.
    lf_band, hf_band : pair of float, default=None
        Limits of these bands in Hz, in place of those of the species or of `spectrum`.
    model : RhythmClassifier, default=None
        Judges the rhythm, as in `rhythm_timeline`; by default `load_pretrained()`.
    fs, unit, column, channel, kind : default=None
        For a file, what `read` cannot infer. If no channel is named and the first ECG
        lead is flat or unreadable, the best one is taken, with a warning.
    progress : bool, default=False
        Whether to show how much of an ECG has been searched.

    Returns
    -------
    Analysis
        The results. Look at its `cautions` before its `hrv`.

    Raises
    ------
    ValueError
        If the file cannot be read, or the recording holds no valid interval.

    Warns
    -----
    hrvlearn.exceptions.ReadWarning
        For each of the result's `warnings`.
    hrvlearn.exceptions.SpeciesWarning
        If the heart rate does not fit the species.

    See Also
    --------
    measure_files : A table of many files, or of their windows.

    Examples
    --------
    >>> from hrvlearn import LipponenFilter, analyze
    >>> from hrvlearn.datasets import simulate_rr
    >>> rest = simulate_rr(seconds=300, mean_rr=1000, random_state=0)
    >>> result = analyze(rest, filter=LipponenFilter(threshold=4), detrend=True)
    >>> result.cautions, int(result.hrv["mean_hr"].round(-1))
    ([], 60)
    """
    check_flag("progress", progress)
    if isinstance(source, ECG | RRSeries):
        source = _with_species(source, species)
        species = source.species
    settings = Settings(
        fs,
        unit,
        column,
        channel,
        detector,
        filter,
        action,
        detrend,
        features,
        spectrum,
        model=model,
        species=species,
        lf_band=lf_band,
        hf_band=hf_band,
        kind=kind,
    )
    settings.check()
    step = settings.make_features()
    with collect_warnings() as heard:
        name, recording = _open(source, settings)
        ecg = recording if isinstance(recording, ECGSource) else None
        channel = printable(ecg.channel) if ecg and ecg.channel else None
        with _watched(recording, progress) as watched:
            beats = find_beats(watched, settings.make_detector())
        if not beats.valid.any():
            where = name if channel is None else f"channel {channel} of {name}"
            raise ValueError(
                f"No valid interval between heartbeats was found in {where}. If it is an "
                f"ECG, check {option('channel')} and {option('fs')}. {NAME_THE_SPECIES}"
            )
        reading = None
        if ecg and species == HUMAN:
            with _watched(ecg, progress) as watched:
                reading = read_waveform(watched, beats, shipped_network())
            if beats.labels is None:
                beats = with_labels(beats, reading.scores, shipped_network())
        (filtered,), (measured,), (marked,) = settings.clean([beats])
        values = step._table([measured])[0].tolist()
        timeline = settings.find_rhythm(recording, beats, reading)
        pauses, strips = None, []
        if ecg:
            pauses = find_pauses(ecg, beats)
            strips = cut_strips(ecg, beats, timeline, pauses)
    if mismatch := rate_mismatch(beats):  # a caution, and so not among the warnings
        heard = [message for message in heard if message != mismatch]
        warnings.warn(mismatch, SpeciesWarning, stacklevel=2)
    for message in heard:
        warnings.warn(message, ReadWarning, stacklevel=2)
    seconds = valid_seconds(measured)
    columns = _columns(step, species)
    has_bands = any(
        isinstance(family, FrequencyDomainFeatures) for family, _ in columns
    )
    return Analysis(
        name=name,
        beats=beats,
        filtered=filtered,
        timeline=timeline,
        warnings=[printable(message) for message in heard],
        _settings=copy.deepcopy(settings),
        _description=settings.describe(),
        _fs=ecg.fs if ecg else None,
        _span=time_span(recording),
        _strips=strips,
        _measured=measured,
        _marked=marked,
        _measures=[
            Measure(
                family, feature, value, not long_enough(seconds, feature.min_seconds)
            )
            for (family, feature), value in zip(columns, values, strict=True)
        ],
        _band_cautions=band_cautions(measured, settings.make_spectrum())
        if has_bands
        else {},
        _channel=channel,
        _pauses=pauses,
    )


def _with_species(record: ECG | RRSeries, species: str) -> ECG | RRSeries:
    if species in (HUMAN, record.species):
        return record
    if record.species != HUMAN:
        raise ValueError(
            f"species is {species!r}, but the record is a {record.species}'s. Leave it out."
        )
    return record.replace(species=species)


def _columns(step: Any, species: str) -> list[tuple[Any, Feature]]:
    """Return each family and feature, with the species' bands and least length."""
    columns = select_columns(step.features)
    if species == HUMAN:
        return columns
    described = {}
    for family in {family for family, _ in columns}:
        for feature in as_applied(family, species)._features():
            counts_beats = not isinstance(family, FrequencyDomainFeatures)
            if counts_beats and feature.min_seconds < _HOUR:
                least = feature.min_seconds / SPECIES[species].time_scale
                feature = feature._replace(min_seconds=least)
            described[family, feature.name] = feature
    return [(family, described[family, feature.name]) for family, feature in columns]


def _open(source: object, settings: Settings) -> tuple[str, Recording]:
    if isinstance(source, str | PathLike):
        return printable(Path(source).name), settings.open(Path(source))
    if not isinstance(source, ECG | RRSeries):
        raise TypeError(
            f"analyze takes a path, an ECG or an RRSeries; got {type(source).__name__}. "
            "Wrap an array as ECG(signal, fs) or RRSeries(intervals), and give a list of "
            "files to measure_files."
        )
    for name in ("fs", "unit", "column", "channel", "kind"):
        if getattr(settings, name) is not None:
            raise ValueError(
                f"{name} is for files; a record carries its own. Leave it out."
            )
    record = source._unpadded()
    recording = ECGSource.from_ecg(record) if isinstance(record, ECG) else record
    return printable(source.name or "recording"), recording


@contextmanager
def _watched(recording: Recording, progress: bool) -> Iterator[Any]:
    """Give the recording, with a bar that shows how much of an ECG has been read."""
    if isinstance(recording, RRSeries):
        yield recording
        return
    per_minute = 60 * recording.fs
    minutes = int(recording.n_samples / per_minute)
    with progress_bar(None, "min", minutes, progress) as bar:

        def read(start: int, stop: int) -> FloatArray:
            bar.update(max(int(start / per_minute) - bar.n, 0))
            return recording.read(start, stop)

        yield replace(recording, read=read)
