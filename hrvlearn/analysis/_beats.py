"""Opening one recording, and finding its beats and a person's corrections of them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hrvlearn._messages import progress_bar
from hrvlearn._typing import FloatArray
from hrvlearn.analysis._companions import companion, is_by_recording
from hrvlearn.analysis._corrections import Corrections
from hrvlearn.analysis._edits import read_corrections
from hrvlearn.analysis._output import printable
from hrvlearn.analysis._settings import FILE_OPTIONS, Settings
from hrvlearn.ecg._labelling.kinds import with_labels
from hrvlearn.ecg._labelling.network import shipped_network
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._recordings import Recording, find_beats, kind_of
from hrvlearn.models._waveform import Reading, read_waveform
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PPG
from hrvlearn.records._record import HeartRecord
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN


def with_species(source: Any, species: str) -> tuple[Any, str]:
    """Give a record the species that is named; an animal's keeps its own."""
    if not isinstance(source, HeartRecord):
        return source, species
    if species in (HUMAN, source.species):
        return source, source.species
    if source.species != HUMAN:
        raise ValueError(
            f"species is {species!r}, but the record is a {source.species}'s. Leave it out."
        )
    return source.replace(species=species), species


def open_source(
    source: object, settings: Settings
) -> tuple[str, Recording, str | None]:
    """Return the name to show, the recording, and its channel among a file's several."""
    if isinstance(source, str | PathLike):
        recording, channel = settings.open_with_channel(Path(source))
        return printable(Path(source).name), recording, channel and printable(channel)
    if not isinstance(source, ECG | PPG | RRSeries):
        raise TypeError(
            "analyze takes a path, an ECG, a PPG or an RRSeries; got "
            f"{type(source).__name__}. Wrap an array as ECG(signal, fs), PPG(signal, fs) "
            "or RRSeries(intervals), and give a list of files to measure_files."
        )
    for name in FILE_OPTIONS:
        if getattr(settings, name) is not None:
            raise ValueError(
                f"{name} is for files; a record carries its own. Leave it out."
            )
    record = source._unpadded()
    recording = record if isinstance(record, RRSeries) else ECGSource.from_ecg(record)
    return printable(source.name or "recording"), recording, None


def find_labelled_beats(
    recording: Recording, settings: Settings, progress: bool = False
) -> tuple[RRSeries, Reading | None]:
    """Return the beats and, for a human's ECG, what its waveform tells."""
    with _watched(recording, progress) as watched:
        beats = find_beats(watched, settings.make_detector())
    if kind_of(recording) != "ecg" or recording.species != HUMAN:
        return beats, None
    with _watched(recording, progress) as watched:
        reading = read_waveform(watched, beats, shipped_network())
    if beats.labels is None:
        beats = with_labels(beats, reading.scores, shipped_network())
    return beats, reading


def find_corrections(
    settings: Settings, path: Path, recording: Recording, found: RRSeries
) -> Corrections | None:
    """Read the corrected beats of the recording at `path`, if it has any."""
    if settings.beats is None:
        return None
    given = companion(settings.beats, path, "beats")
    if is_by_recording(settings.beats) and not given.exists():
        message = (
            f"There is no {given.name}, so the beats of {path.stem} are uncorrected."
        )
        warnings.warn(message, ReadWarning, stacklevel=2)
        return None
    return read_corrections(given, found, recording)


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
