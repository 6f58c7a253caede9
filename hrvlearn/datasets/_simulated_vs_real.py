"""Day-long series of healthy people beside those of simulators."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.utils import Bunch

from hrvlearn._params import check_flag, check_number
from hrvlearn.datasets._cache import cached_records, download_database, list_records
from hrvlearn.datasets._databases import subject_of
from hrvlearn.datasets._home import cache_folder
from hrvlearn.datasets._record import fetch_record
from hrvlearn.datasets._seeding import Seed, generator_from
from hrvlearn.datasets._simulate_rr import MODELS, simulate_rr
from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.io._read import read
from hrvlearn.records._rows import to_object_array
from hrvlearn.records._rr_series import RRSeries

_FS = 128
_COMMON_SECONDS = 19 * 3600  # every record of both databases lasts this long
_REAL_DATABASES = ("nsrdb", "nsr2db")


def load_simulated_vs_real(
    *, n_per_simulator: int = 16, equal_length: bool = True, random_state: Seed = 0
) -> Bunch:
    """Load day-long series of intervals, labelled "physiological" or "simulated".

    The real series are those of nsrdb and nsr2db, ectopic beats included; what the cache
    lacks of their annotations is downloaded. The simulated ones come from each method of
    `simulate_rr`. Two optional folders of the cache hold text files of one interval a
    line, and are used if they are there:

    - ``nsr2db-rr/RECORD.txt``, in ms, in place of annotations that the cache lacks;
    - ``cinc2002-simulated/GENERATOR-NUMBER.txt``, in s: output of other generators, such
      as the entries of the 2002 Computers in Cardiology Challenge.

    Every series lies on a 128 Hz clock, and has no beat labels.

    Parameters
    ----------
    n_per_simulator : int, default=16
        Number of series from each method of `simulate_rr`.
    equal_length : bool, default=True
        Whether to keep only the first 19 hours of every series, so that length cannot
        give the class away.
    random_state : int, RandomState, Generator or None, default=0
        Seed of the simulators.

    Returns
    -------
    Bunch
        With these attributes, all but the last holding one entry a series.

        data : ndarray of RRSeries
            The series.
        target : ndarray of str
            "physiological" or "simulated".
        groups : ndarray of str
            The subject of a real series and the generator of a simulated one, so that
            a split by groups tests only unseen people and unseen generators.
        generator : ndarray of str
            The generator, or the database of a real series.
        description : str
            What was used, and how many series of each.

    Examples
    --------
    >>> from hrvlearn.datasets import load_simulated_vs_real
    >>> load_simulated_vs_real().data[0]  # doctest: +SKIP
    RRSeries('nsrdb/16265', ... intervals, ...)
    """
    check_number("n_per_simulator", n_per_simulator, at_least=0, integer=True)
    check_flag("equal_length", equal_length)
    rng = generator_from(random_state)
    real = [
        (database, series) for database in _REAL_DATABASES for series in _real(database)
    ]
    simulated = [
        (path.stem.rpartition("-")[0] or path.stem, _read_text(path, "s", path.stem))
        for path in sorted(cache_folder("cinc2002-simulated").glob("*.txt"))
    ]
    for method, method_rng in zip(MODELS, rng.spawn(len(MODELS)), strict=True):
        for number in range(1, n_per_simulator + 1):
            series = simulate_rr(method, fs=_FS, random_state=method_rng)
            simulated.append((method, series.replace(name=f"{method}-{number}")))

    data = [series for _, series in real + simulated]
    if equal_length:
        data = [s.crop(stop=s.beat_times[0] + _COMMON_SECONDS) for s in data]
    return Bunch(
        data=to_object_array(data),
        target=np.repeat(["physiological", "simulated"], [len(real), len(simulated)]),
        groups=np.array(
            [s.name for _, s in real] + [source for source, _ in simulated]
        ),
        generator=np.array([source for source, _ in real + simulated]),
        description=(
            f"Physiological: {_census(real)}"
            f"{' (from nsr2db-rr)' if _stand_ins('nsr2db') else ''}. "
            f"Simulated: {_census(simulated)}."
        ),
    )


def _real(database: str) -> Iterator[RRSeries]:
    """Yield each series of a database, named for its subject."""
    if paths := _stand_ins(database):
        for path in paths:
            yield _read_text(path, "ms", subject_of(database, path.stem))
        return
    download_database(database, signal=False)
    for record in list_records(database):
        loaded = fetch_record(database, record, signal=False)
        yield loaded.beats.replace(labels=None, name=loaded.subject)


def _stand_ins(database: str) -> list[Path]:
    """List a database's text files, unless the cache has all their records annotated."""
    paths = sorted(cache_folder(f"{database}-rr").glob("*.txt"))
    is_annotated = {path.stem for path in paths} <= set(cached_records(database))
    return [] if is_annotated else paths


def _read_text(path: Path, unit: str, name: str) -> RRSeries:
    series, step = read(path, unit=unit), 1000 / _FS
    if not isinstance(series, RRSeries):
        raise ValueError(f"{path} must hold one interval a line, in {unit}.")
    intervals = np.maximum(np.round(series.intervals / step), 1) * step
    # The same rule for gaps as in the annotated databases.
    valid = series.valid & (intervals <= 1000 * LONGEST_INTERVAL)
    return RRSeries(intervals, valid=valid, resolution=step, name=name)


def _census(rows: list[tuple[str, RRSeries]]) -> str:
    counts = Counter(source for source, _ in rows)
    return ", ".join(f"{n} of {source}" for source, n in counts.items()) or "none"
