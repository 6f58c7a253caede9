"""Running every step on one recording."""

import copy
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from hrvlearn._messages import collect_warnings
from hrvlearn._params import check_flag
from hrvlearn.analysis._analysis import Analysis
from hrvlearn.analysis._band_cautions import band_cautions
from hrvlearn.analysis._beats import (
    find_corrections,
    find_labelled_beats,
    open_source,
    with_species,
)
from hrvlearn.analysis._breathing import breathing_by_epoch, breathing_cautions
from hrvlearn.analysis._ectopy_and_pauses import find_stops
from hrvlearn.analysis._measures import measure_rows
from hrvlearn.analysis._output import printable
from hrvlearn.analysis._parts import find_events, measure_epochs
from hrvlearn.analysis._settings import Settings
from hrvlearn.analysis._strips import cut_strips
from hrvlearn.exceptions import ReadWarning, SpeciesWarning
from hrvlearn.features._breaths.rate import find_breathing
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.io._events import path_of
from hrvlearn.io._recordings import time_span
from hrvlearn.io._request import option
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN, NAME_THE_SPECIES


def analyze(
    source: str | PathLike[str] | ECG | PPG | RRSeries,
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
    events: Any = None,
    beats: Any = None,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    kind: str | None = None,
    progress: bool = False,
) -> Analysis:
    """Find the quality, HRV, breathing, rhythm, ectopy and pauses of one recording.

    This is ``hrvlearn analyze``. Each step is given by name or, to set any of its
    parameters, as an estimator. A long ECG is read from its file a block at a time.

    Parameters
    ----------
    source : str, path-like, ECG, PPG or RRSeries
        A file that `read` can read, or a record.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose heart it is; every step follows it. An animal's record keeps its own.
    detector : {"learned", "pan_tompkins", "wavelet"} or estimator, default=None
        Finds the beats of an ECG; by default "learned". A pipeline, such as a denoiser
        and a detector, gets the whole ECG at once. A pulse wave gets `PulseDetector()`,
        unless this is another one or a pipeline.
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
    events : table, path or "auto", default=None
        Epochs to measure one by one as well, as `make_epochs` takes them. "auto" takes
        ``NAME_events.tsv`` or ``.csv`` beside the file, or else its own markers.
    beats : path, DataFrame, RRSeries or "auto", default=None
        Beats to use in place of the detector's: a file of `write_beats` that a person has
        corrected. Their labels overrule the filter where they changed them. "auto" takes
        ``NAME_beats.csv`` beside the file.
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
    source, species = with_species(source, species)
    settings = Settings(
        fs=fs,
        unit=unit,
        column=column,
        channel=channel,
        detector=detector,
        filter=filter,
        action=action,
        detrend=detrend,
        features=features,
        spectrum=spectrum,
        model=model,
        species=species,
        lf_band=lf_band,
        hf_band=hf_band,
        kind=kind,
        events=events,
        beats=beats,
    )
    settings.check()
    with collect_warnings() as heard:
        name, recording, channel = open_source(source, settings)
        path = Path(source) if isinstance(source, str | PathLike) else path_of(source)
        path = path.expanduser()
        own_events = [] if events is None else find_events(settings, path, recording)
        signal = recording if isinstance(recording, ECGSource) else None
        ecg = None if signal and signal.is_pulse_wave else signal
        if signal and signal.is_pulse_wave:
            settings = settings.for_pulse_wave()
        series, reading = find_labelled_beats(recording, settings, progress)
        corrections = find_corrections(settings, path, recording, series)
        if corrections:
            series = corrections.beats
            reading = None if corrections.n_edits else reading
        if not series.valid.any():
            term = "channel" if signal else "column"
            where = name if channel is None else f"{term} {channel} of {name}"
            raise ValueError(
                f"No valid interval between heartbeats was found in {where}. If it is a "
                f"signal, check {option('channel')} and {option('fs')}. {NAME_THE_SPECIES}"
            )
        filtered, measured, marked = settings.clean(series, corrections)
        (measures,) = measure_rows(settings.make_features(), [measured])
        epochs = measure_epochs(recording, own_events, settings, corrections)
        timeline = settings.find_rhythm(recording, series, reading, corrections)
        pauses, alarms = find_stops(ecg, series, corrections) if ecg else (None, {})
        strips = cut_strips(signal, series, timeline, pauses) if signal else []
        breathing = find_breathing(marked, ecg)
        epoch_breathing = breathing_by_epoch(marked, ecg, epochs)
    if mismatch := rate_mismatch(series):  # a caution, and so not among the warnings
        heard = [message for message in heard if message != mismatch]
        warnings.warn(mismatch, SpeciesWarning, stacklevel=2)
    for message in heard:
        warnings.warn(message, ReadWarning, stacklevel=2)
    misfits = {}
    if any(isinstance(m.family, FrequencyDomainFeatures) for m in measures):
        spectral = settings.make_spectrum()._for_species(species)
        labelled = list(
            zip((e.event.label for e in epochs), epoch_breathing, strict=True)
        )
        misfits = breathing_cautions(
            band_cautions(measured, spectral), spectral, breathing, labelled
        )
    return Analysis(
        name=name,
        beats=series,
        filtered=filtered,
        timeline=timeline,
        warnings=[printable(message) for message in heard],
        _settings=copy.deepcopy(settings),
        _description=settings.describe(),
        _fs=signal.fs if signal else None,
        _span=time_span(recording),
        _strips=strips,
        _measured=measured,
        _marked=marked,
        _measures=measures,
        _band_cautions=misfits,
        _channel=channel,
        _pauses=pauses,
        _alarms=alarms,
        _epochs=epochs,
        _edits=corrections.counts if corrections else None,
        _is_pulse_wave=bool(signal and signal.is_pulse_wave),
        _breathing=breathing,
        _epoch_breathing=epoch_breathing,
    )
