"""The table of features of many files."""

import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrvlearn._messages import note
from hrvlearn._params import check_flag, check_n_jobs, check_number
from hrvlearn.analysis._batch.run import Batch
from hrvlearn.analysis._settings import Settings
from hrvlearn.exceptions import ReadWarning, SpeciesWarning

if TYPE_CHECKING:
    import pandas as pd


def measure_files(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    window: float | None = None,
    step: float | None = None,
    rhythm: bool = False,
    output: str | PathLike[str] | None = None,
    restart: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> "pd.DataFrame":
    r"""Measure many files, with a row for each file, window or epoch.

    This is ``hrvlearn features``. A file that cannot be measured gets one row that says
    why, and costs no other row.

    Parameters
    ----------
    paths : path or list of paths
        Files, or folders, which are searched with their subfolders.
    window : float, default=None
        Length in s of the windows that get a row each; with None, each file gets one.
    step : float, default=None
        Time in s from one window to the next; by default their length.
    rhythm : bool, default=False
        Whether to add the seconds in each rhythm, and the AF burden.
    output : path, default=None
        A .csv or .parquet file to write the table to, with its settings beside it. The
        same call then resumes after an interruption, from a journal in that folder.
    restart : bool, default=False
        Whether to discard that journal.
    n_jobs : int, default=None
        Number of processes; None means 1 and -1 all cores.
    scheduler : str, default=None
        Address of a Dask scheduler, whose workers must see the same paths.
    progress : bool, default=False
        Whether to show a progress bar, and each failure as it happens.
    **options
        `species`, `detector`, `filter`, `action`, `detrend`, `features`, `spectrum`,
        `lf_band`, `hf_band`, `model`, `fs`, `unit`, `column`, `channel` and `kind`, as
        for `analyze`. So are `events`, which gives a row for each epoch, and `beats`. Each
        recording has its own with "auto", or with a path in which "{stem}" stands for its
        name without the suffix; one table of events may also have a column `file`.

    Returns
    -------
    DataFrame
        `file`; `window`, if any; `start` and `stop` in s; `n_intervals`, `valid_seconds`
        and `artefact_share`; the features, NaN where undefined; the rhythm, if asked for;
        `warning` and `error`. It holds every row, however poor. `events` add `subject`,
        `epoch`, `label` and `too_short_for`, and `beats` add `n_edits`.

    Warns
    -----
    hrvlearn.exceptions.ReadWarning
        Once, if any file has a warning or an error.
    hrvlearn.exceptions.SpeciesWarning
        Once, if any column does not hold for the species.

    See Also
    --------
    analyze : One recording in full, with its cautions and a report.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrvlearn import measure_files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "rest.txt").write_text("790\n810\n" * 75)
    ...     table = measure_files(folder, window=60, features=["rmssd"])
    >>> table[["window", "start", "rmssd"]]
       window  start  rmssd
    0       0    0.0   20.0
    1       1   60.0   20.0
    """
    check_number("window", window, at_least=1, optional=True)
    check_number("step", step, above=0, optional=True)
    check_n_jobs(n_jobs)
    check_flag("rhythm", rhythm)
    check_flag("restart", restart)
    check_flag("progress", progress)
    if unknown := set(options) - set(vars(Settings())):
        raise TypeError(f"measure_files has no option {min(unknown)!r}.")
    if options.get("model") is not None and not rhythm:
        raise ValueError("model judges the rhythm, so it needs rhythm=True.")
    listed = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not all(isinstance(path, str | PathLike) for path in listed):
        raise TypeError(
            "measure_files takes paths. For records, use a Pipeline of the steps, or "
            "analyze."
        )
    # As floats, so that the command can resume this batch, and the reverse.
    window, step = (None if value is None else float(value) for value in (window, step))
    settings = Settings(window=window, step=step, rhythm=rhythm, **options)
    batch = Batch(
        [Path(path).expanduser() for path in listed],
        None if output is None else Path(output).expanduser(),
        settings,
        n_jobs=n_jobs,
        scheduler=scheduler,
        restart=restart,
        progress=progress,
        tell=note if progress else lambda message: None,
    )
    table = batch.run(return_table=True).table
    if unfit := settings.unfit_for_species(rhythm):
        warnings.warn(unfit, SpeciesWarning, stacklevel=2)
    n_errors, n_warnings = (
        table.loc[table[name].notna(), "file"].nunique()
        for name in ("error", "warning")
    )
    if n_errors or n_warnings:
        warnings.warn(
            f"Of {table['file'].nunique()} files, {n_errors} could not be measured and "
            f'{n_warnings} gave a warning. The columns "error" and "warning" say why.',
            ReadWarning,
            stacklevel=2,
        )
    return table
