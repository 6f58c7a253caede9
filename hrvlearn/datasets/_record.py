"""One record of a PhysioNet database."""

import warnings
from pathlib import Path

from sklearn.utils import Bunch

from hrvlearn._params import check_number
from hrvlearn.datasets._cache import require_files
from hrvlearn.datasets._databases import (
    database_layout,
    has_signal,
    record_files,
    subject_of,
    wants_signal,
)
from hrvlearn.datasets._reading import annotated
from hrvlearn.datasets._reading.text_records import read_text_record
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._formats.wfdb import open_signal
from hrvlearn.io._formats.wfdb_header import Header, read_header
from hrvlearn.io._signal import load
from hrvlearn.records._ecg import ECG


def fetch_record(
    database: str,
    record: str | int,
    *,
    signal: bool | None = None,
    channel: int | str = 0,
) -> Bunch:
    """Load one record of a PhysioNet database, downloading what the cache lacks.

    The cache is the folder ``$HRVLEARN_DATA``, by default ``~/hrvlearn_data``.

    Parameters
    ----------
    database : str
        One of "actes", "afdb", "challenge-2017", "chf2db", "ltafdb", "ltstdb", "ludb",
        "meditation", "mitdb", "nsr2db", "nsrdb", "nstdb",
        "rr-interval-healthy-subjects", "svdb", "vfdb" and "vitaldb-arrhythmia".
    record : str or int
        A name from `list_records`.
    signal : bool, default=None
        Whether to load the ECG. By default it is loaded if the database has one, except
        from those of 10- to 24-hour recordings: afdb, ltafdb, ltstdb and nsrdb.
    channel : int or str, default=0
        The lead, by position or by name.

    Returns
    -------
    Bunch
        With these attributes; all times are in s from the start of the recording.

        ecg : ECG or None
            The lead, if the signal was asked for.
        beats : RRSeries or None
            The beats, with their labels if the database has any. Intervals over 3 s, or
            across ventricular flutter, a dropout or marked noise, are invalid.
        rhythms : DataFrame
            ``start``, ``stop`` and ``rhythm`` of each labelled episode, under WFDB's
            names without the bracket: "N", "AFIB", "AFL". Empty if none is labelled.
            vitaldb-arrhythmia has names of its own, and one for both: "AFIB/AFL".
        marks : DataFrame or None
            ``time``, ``symbol`` and ``note`` of the annotations that are not beats.
        waves : DataFrame or None
            For ludb, ``wave`` ("P", "QRS" or "T"), ``onset``, ``peak`` and ``end`` of
            each wave in this lead.
        subject : str
            The person, for use as a group in cross-validation. One who is in two
            databases has the same name in both.
        age : float or None
            For rr-interval-healthy-subjects, the person's age in years.
        fs : float or None
            Sampling rate in Hz; None where records are text, which states none.

    Raises
    ------
    OSError
        If a file is neither in the cache nor to be had from the server. The message
        says which file to put where.

    Examples
    --------
    >>> from hrvlearn.datasets import fetch_record
    >>> fetch_record("mitdb", "100").beats  # doctest: +SKIP
    RRSeries('mitdb/100', 2272 intervals, 1805.3 s)
    """
    layout = database_layout(database)
    record = str(record)
    signal = wants_signal(database, signal)
    if signal and not has_signal(database, record):
        raise ValueError(
            f"PhysioNet publishes no signal for {database} record {record}. Pass "
            "signal=False for its annotations."
        )
    lead = None
    if leads := layout.delineated_leads:
        lead = leads[_channel_position(channel, list(leads))]
    files = record_files(database, record, signal=signal, lead=lead)
    folder, subject = require_files(database, files), subject_of(database, record)
    if layout.text:
        text = read_text_record(database, record, folder / files[0])
        return Bunch(
            ecg=None, marks=None, waves=None, subject=subject, fs=None, **text._asdict()
        )
    base = folder / record
    header = _read_header(base)
    fs, name = float(header.fs), f"{database}/{record}"

    annotations = {
        extension: annotated.read_whole(base.with_suffix(f".{extension}"), fs)
        for extension in {layout.beats, layout.rhythms, lead}
        if f"{record}.{extension}" in files
    }
    of_beats = annotations.get(layout.beats or lead)
    of_rhythms, of_waves = annotations.get(layout.rhythms), annotations.get(lead)
    beats = of_beats.beat_series(fs, name) if of_beats else None
    end = header.n_samples / fs
    if beats is not None and not end:  # a record without a signal states no length
        end = beats.beat_times.max(initial=0) + 1 / fs
    return Bunch(
        ecg=_read_lead(base, header, channel, name) if signal else None,
        beats=beats,
        rhythms=annotated.rhythm_episodes(of_rhythms, fs, end),
        marks=annotated.mark_table(of_rhythms, fs) if of_rhythms else None,
        waves=annotated.wave_table(of_waves, fs) if of_waves else None,
        subject=subject,
        age=None,
        fs=fs,
    )


def _read_header(base: Path) -> Header:
    try:
        return read_header(base.with_suffix(".hea"))
    except ValueError as error:
        raise ValueError(
            f"{base}.hea is damaged. {error} Delete it, and it is downloaded again."
        ) from None


def _read_lead(base: Path, header: Header, channel: int | str, name: str) -> ECG:
    position = _channel_position(channel, [signal.label for signal in header.signals])
    file = base.with_name(header.signals[position].file_name)
    with warnings.catch_warnings():
        # The readable part of a user's file is welcome, but not that of a download.
        warnings.simplefilter("error", ReadWarning)
        try:
            source = open_signal(base.with_suffix(".hea"), position)
        except (ReadWarning, ValueError) as error:
            raise ValueError(
                f"{file} is damaged. Delete it, and it is downloaded again."
            ) from error
    return ECG(load(source).signal, source.fs, name)


def _channel_position(channel: int | str, leads: list[str]) -> int:
    if not isinstance(channel, str):
        check_number("channel", channel, integer=True, at_least=0, below=len(leads))
        return int(channel)
    names = [str(lead).casefold() for lead in leads]
    if channel.casefold() not in names:
        raise ValueError(f"The record has no lead {channel!r}; it has {leads}.")
    return names.index(channel.casefold())
