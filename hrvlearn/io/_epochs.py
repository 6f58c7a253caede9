"""Cutting a record into the epochs of a study."""

from typing import Any

from hrvlearn.io._events import events_of, path_of
from hrvlearn.records._epochs import Epochs
from hrvlearn.records._record import HeartRecord
from hrvlearn.records._rr_series import RRSeries


def make_epochs(record: Any, events: Any) -> Epochs:
    """Cut a record at the times of its events; each epoch becomes one row of X.

    Parameters
    ----------
    record : ECG, PPG or RRSeries
        The recording.
    events : table or path
        The `onset` and `duration` in s, and the `label` (or `trial_type`), of each epoch:
        a DataFrame, a dict of columns, a list of triples, or a CSV, TSV or .xlsx file,
        such as BIDS' ``_events.tsv``. Onsets count from the first sample, or on the clock
        of `beat_times`. A column `file` picks the rows with this record's name. An EDF+
        or AcqKnowledge file gives its markers; if none has a duration, each lasts until
        the next.

    Returns
    -------
    list of records
        One for each event, in their order. The list also has the arrays `labels`,
        `onsets` and `durations`.

    Raises
    ------
    ValueError
        If an epoch does not lie wholly within the record. None is cut short.

    Warns
    -----
    hrvlearn.exceptions.ReadWarning
        If `read` took the signal from a table whose times do not start at 0, and the
        onsets may be on that clock.

    See Also
    --------
    make_windows : Cuts rows of equal length.
    measure_files : With `events`, a table with a row for each epoch of many files.

    Examples
    --------
    >>> from hrvlearn import RRSeries, make_epochs
    >>> series = RRSeries([1000] * 60 + [750] * 80)
    >>> epochs = make_epochs(series, [(0, 60, "rest"), (60, 60, "task")])
    >>> epochs.labels.tolist(), [epoch.n_intervals for epoch in epochs]
    (['rest', 'task'], [60, 80])
    """
    if not isinstance(record, HeartRecord):
        raise TypeError(
            f"make_epochs takes one ECG, PPG or RRSeries; got {type(record).__name__}. "
            "Load a file with hrvlearn.read, or wrap an array as ECG(signal, fs)."
        )
    source: Any = record
    has_beats = isinstance(record, RRSeries) and record.beat_times.size > 0
    begin = float(source.beat_times[0]) if has_beats else 0.0
    span = begin, begin + source.duration
    found = events_of(
        events, path_of(record), span[1], getattr(record, "_clock_start", 0.0)
    )
    if misfits := [text for event in found if (text := event.misfit(record, span))]:
        raise ValueError(
            f"{' '.join(misfits[:3])} Onsets and durations are in s. Mend or remove "
            f"{'it' if len(misfits) == 1 else f'these {len(misfits)} events'}."
        )
    return Epochs([source.crop(*e.limits_in(record)) for e in found], found)
