"""Writing a recording's beats for a person to check."""

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hrvlearn._messages import collect_warnings
from hrvlearn._params import check_flag
from hrvlearn._typing import BoolArray, StrArray
from hrvlearn.analysis._beats import find_labelled_beats, open_source, with_species
from hrvlearn.analysis._saving import save
from hrvlearn.analysis._settings import Settings
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._formats import beat_files
from hrvlearn.io._request import option
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN
from hrvlearn.rr._ectopy import EctopyFilter

if TYPE_CHECKING:
    import pandas as pd

_RATE_OF_INTERVALS = 1000  # Hz, for annotations of a recording without samples
_NOT_ANNOTATIONS = ("", ".hea", ".dat", ".edf", ".xls", ".json", ".html", ".parquet")


def write_beats(
    source: Any,
    path: str | PathLike[str],
    *,
    overwrite: bool = False,
    species: str = HUMAN,
    detector: Any = None,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    kind: str | None = None,
    progress: bool = False,
) -> "pd.DataFrame":
    """Write the beats of a recording for a person to check and correct.

    This is ``hrvlearn beats``. Give the file back as `beats` to `analyze` or
    `measure_files`; `read` opens a .csv of beats on its own too.

    Parameters
    ----------
    source : str, path-like or record
        A file that `read` can read, or a record.
    path : str or path-like
        A .csv file, which gets one row a beat; or a file of WFDB annotations with a
        suffix of your choice, such as "holter.qrs".
    overwrite : bool, default=False
        Whether to replace a file that exists, and so any corrections in it.
    species, detector, fs, unit, column, channel, kind, progress
        As for `analyze`.

    Returns
    -------
    DataFrame
        What a .csv holds: each beat's `time` in s; its `label`, which is N, S, V or Q, or
        empty if unknown; whether the interval that it ends is `valid`; and any `doubt`
        that a person should look into.

    See Also
    --------
    analyze : Takes the corrected file as `beats`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrvlearn import RRSeries, write_beats
    >>> series = RRSeries([800, 810] * 20 + [1610] + [800, 810] * 20)  # a missed beat
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = write_beats(series, pathlib.Path(folder, "beats.csv"))
    >>> table.query("doubt != ''")["time"].round(1).tolist()
    [33.8]
    """
    import pandas as pd

    check_flag("overwrite", overwrite)
    check_flag("progress", progress)
    path = Path(path).expanduser()
    _check_output(path, source, overwrite)
    source, species = with_species(source, species)
    settings = Settings(
        fs=fs,
        unit=unit,
        column=column,
        channel=channel,
        kind=kind,
        species=species,
        detector=detector,
    )
    settings.check()
    with collect_warnings() as heard:
        name, recording, _ = open_source(source, settings)
        beats, reading = find_labelled_beats(recording, settings, progress)
        timeline = settings.find_rhythm(recording, beats, reading)
        doubts = _doubts(beats, timeline.rhythm_at(beats.beat_times) == "AF")
    for message in heard:
        warnings.warn(message, ReadWarning, stacklevel=2)
    if not beats.n_intervals:
        raise ValueError(
            f"No beats were found in {name}. Check {option('channel')} and {option('fs')}."
        )
    if path.suffix.lower() == ".csv":
        save(path, lambda file: beat_files.write_beat_table(file, beats, doubts))
    elif beats.beat_times[0] < 0:
        raise ValueError(
            f"The beats of {name} start at {beats.beat_times[0]:g} s, and WFDB annotations "
            "hold no time before 0. Write them to a .csv file."
        )
    else:
        rate = getattr(recording, "fs", _RATE_OF_INTERVALS)
        save(path, lambda file: beat_files.write_annotations(file, beats, rate))
    labels = "" if beats.labels is None else beat_files.kinds_of(beats.labels)
    columns = beats.beat_times, labels, np.append(True, beats.valid), doubts
    return pd.DataFrame(dict(zip(beat_files.COLUMNS, columns, strict=True)))


def _check_output(path: Path, source: Any, overwrite: bool) -> None:
    if path.suffix.lower() in (*_NOT_ANNOTATIONS, *beat_files.TABLE_SUFFIXES[1:]):
        raise ValueError(
            f"The beats go into a .csv file, or WFDB annotations such as .qrs; got {path}."
        )
    if not path.exists():
        return
    if isinstance(source, str | PathLike) and Path(source).resolve() == path.resolve():
        raise ValueError(f"{path} is the recording itself. Choose another name.")
    if not overwrite:
        raise FileExistsError(
            f"{path} exists, and may hold corrections. Choose another name, or set "
            f"{option('overwrite')}."
        )


def _doubts(beats: RRSeries, in_af: BoolArray) -> StrArray:
    """Give the reason to look at each beat, if any."""
    if not beats.n_intervals:
        return np.full(beats.beat_times.size, "")
    labels = np.full(beats.beat_times.size, "N")
    if beats.labels is not None:
        labels = beat_files.kinds_of(beats.labels)
    is_odd = np.append(False, ~EctopyFilter()._transform_record(beats).valid)
    is_normal, is_ectopic = labels == "N", np.isin(labels, ["S", "V"])
    reasons = {
        "interval before it is invalid": np.append(False, ~beats.valid),
        "unclassified": labels == "Q",
        "early or late": is_odd & is_normal & np.roll(is_normal, 1) & ~in_af,
        "ectopic but on time": is_ectopic & ~is_odd,
    }
    return np.select(list(reasons.values()), list(reasons), "")
