"""The one way in: a file of any format, or a recording that another package loaded."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _signal
from hrvlearn.io._any_file import read_file
from hrvlearn.io._formats.mne_raw import from_raw, is_raw
from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.io._formats.wfdb_objects import from_annotation, from_record
from hrvlearn.io._pulse_waves import PulseWaveFound
from hrvlearn.io._recordings import kind_of
from hrvlearn.io._request import Request, option, reading
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN

_Reader: TypeAlias = Callable[[Request], ECGSource | RRSeries]

_KINDS_IN_WORDS = {"ecg": "an ECG", "ppg": "a pulse wave", "rr": "beats"}


def read(
    path: str | PathLike[str] | Any,
    *,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    species: str = HUMAN,
    kind: str | None = None,
) -> ECG | PPG | RRSeries:
    r"""Read an ECG, a pulse wave or beat intervals, telling the format by content.

    It reads WFDB, EDF, BDF, ISHNE, BIOPAC, BrainVision, BIDS physio, FIT, Polar .hrm,
    Suunto .sml and .sdf, MATLAB, NumPy and WAV files; the exports of AcqKnowledge, Apple
    Watch, Empatica, Hexoskin, HRV Logger, LabChart, OpenSignals, Polar and Shimmer; any
    text, CSV, TSV or .xlsx table of intervals, beat times or samples; and all of these
    in a .gz or .zip file. It takes nothing for an ECG or for intervals unless a name or
    the values show that.

    Parameters
    ----------
    path : str, path-like, wfdb.Record, wfdb.Annotation or mne.io.Raw
        The file, or what wfdb or MNE has loaded. A WFDB record may be given by any of
        its files, or without a suffix; a file in an archive as "study.zip/s01.csv".
    fs : float, default=None
        Sampling rate in Hz, in place of the file's. With it, an unnamed column is
        taken as samples or, if it only increases, as the sample numbers of beats.
    unit : str, default=None
        Unit of the values, in place of the file's: "s", "ms", "us", "ns", "min" or
        "samples" for intervals and beat times; "V", "mV", "uV" or "nV" for an ECG.
    column : int or str, default=None
        The column of a table, or the variable of a MATLAB or .npz file, by name or by
        position from 0.
    channel : int or str, default=None
        The channel, by label or by position from 0. By default it is the first that is
        labelled as an ECG, or else the one that shows heartbeats.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose heart it is. A unit that the file does not state is inferred from the
        intervals of that species.
    kind : {"ecg", "rr", "ppg"}, default=None
        What the file holds, where neither its names nor its values show that: samples
        of an ECG or of a pulse wave ("ppg"), or beats. A file with both an ECG and a
        pulse wave gives its ECG, unless this or `channel` asks for the other.

    Returns
    -------
    ECG, PPG or RRSeries
        The recording, named after the file. Dropouts are NaN in a signal. In a series,
        dropouts, flagged rows and empty cells are invalid intervals.

    Raises
    ------
    hrvlearn.exceptions.ReadError
        If the file is damaged or ambiguous, or holds no ECG, pulse wave or beats.
    OSError
        If it cannot be opened.

    Warns
    -----
    hrvlearn.exceptions.ReadWarning
        If only a part could be read, a unit had to be assumed, a name and the values
        disagree, or the intervals do not fit the species.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import hrvlearn
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rest.csv")
    ...     _ = path.write_text("RR (s);Artefact\n0,81;0\n0,79;0\n1,62;1\n0,80;0\n")
    ...     hrvlearn.read(path)
    RRSeries('rest', 4 intervals, 4.0 s, 1 invalid)

    >>> import wfdb  # doctest: +SKIP
    >>> hrvlearn.read(wfdb.rdrecord("mitdb/100"), channel="V5")  # doctest: +SKIP
    ECG('100', 1805.6 s at 360 Hz)
    """
    file, reader = _find_reader(path)
    with reading(file, fs, unit, column, channel, species, kind, "first") as request:
        recording = _as_requested(reader, request)
        if isinstance(recording, ECGSource):
            return _signal.load(recording)
        # The caller's unit is believed at any size; the first step will still warn.
        if unit is None and (mismatch := rate_mismatch(recording)):
            request.warn(mismatch)
        return recording


def read_source(path: str | PathLike[str], **options: Any) -> ECGSource | RRSeries:
    """Do as `read`, but leave samples in their file where its format allows that.

    The options are those of `reading`.
    """
    with reading(path, **options) as request:
        return _as_requested(read_file, request)


def read_with_channel(
    path: str | PathLike[str], **options: Any
) -> tuple[ECGSource | RRSeries, str | None]:
    """Do as `read_source`, and name the channel or column if the file has several."""
    with reading(path, **options) as request:
        recording = _as_requested(read_file, request)
    if isinstance(recording, ECGSource):
        return recording, recording.channel
    return recording, request.picked[-1] if request.picked else None


def _find_reader(source: Any) -> tuple[str | PathLike[str], _Reader]:
    """Return the file that a record and its errors are named after, and a reader."""
    if isinstance(source, str | PathLike):
        return source, read_file
    if is_raw(source):
        file = next(iter(source.filenames), None)
        return Path(file or "raw").name, partial(from_raw, source)
    name = getattr(source, "record_name", None) or "record"
    if hasattr(source, "sig_name") and hasattr(source, "n_sig"):
        return f"{name}.hea", partial(from_record, source)
    if hasattr(source, "sample") and hasattr(source, "aux_note"):
        return f"{name}.{source.extension}", partial(from_annotation, source)
    raise TypeError(
        "read takes a path, a wfdb.Record, a wfdb.Annotation or an MNE Raw; got "
        f"{type(source).__name__}. Wrap an array as ECG(signal, fs) or "
        "RRSeries(intervals)."
    )


def _as_requested(reader: _Reader, request: Request) -> ECGSource | RRSeries:
    try:
        recording = reader(request)
    except PulseWaveFound as found:
        recording = _as_pulse_wave(reader, request, found)
    if request.kind not in (None, kind_of(recording)):
        held = _KINDS_IN_WORDS[kind_of(recording)]
        raise ReadError(
            f'It holds {held}, but {option("kind")} is "{request.kind}". Leave that out.'
        )
    return _of_species(recording, request)


def _as_pulse_wave(
    reader: _Reader, request: Request, found: PulseWaveFound
) -> ECGSource | RRSeries:
    request.notes[:] = [found.doubt] if found.doubt else []
    request.unpacked.clear()
    try:
        return reader(replace(request, kind="ppg"))
    except ReadError as error:
        raise ReadError(f"{found} {error}") from None


def _of_species(
    recording: ECGSource | RRSeries, request: Request
) -> ECGSource | RRSeries:
    """Mark the species, and as dropouts the intervals that are too long for an animal."""
    species = request.species
    if species.name == HUMAN:
        return recording
    if isinstance(recording, ECGSource):
        return replace(recording, species=species.name)
    recording = recording._with(species=species.name)
    if rate_mismatch(recording):  # with none left valid, no step could say why
        return recording
    is_beat = recording.intervals <= 1000 * LONGEST_INTERVAL / species.time_scale
    return recording._with(valid=recording.valid & is_beat)
