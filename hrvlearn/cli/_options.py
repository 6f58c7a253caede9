"""Options that several commands share."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hrvlearn.analysis._settings import FILTERS, Settings

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# Named here too, so that --help need not load NumPy.
_SPECIES = ["human", "dog", "rabbit", "rat", "mouse"]


class _FiniteRange(click.FloatRange):
    name = "number"

    def convert(self, value: Any, *where: Any) -> float:  # type: ignore[override]
        number = super().convert(value, *where)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", *where)
        return number


POSITIVE = _FiniteRange(0, min_open=True)


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _check_jobs(context: click.Context, option: click.Parameter, jobs: int) -> int:
    if jobs == 0:
        raise click.BadParameter("use 1 for one core, or -1 for all.")
    return jobs


def _split_names(
    context: click.Context, option: click.Parameter, lists: tuple[str, ...]
) -> tuple[str, ...] | None:
    return tuple(" ".join(lists).replace(",", " ").split()) or None


def _check_output(
    context: click.Context, option: click.Parameter, path: Path | None
) -> Path | None:
    """Refuse an output that cannot be written, before any work is done."""
    if path is None:
        return None
    if not path.parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise click.BadParameter(f"the folder {path.parent} is not writable.")
    return path


def output_option(*names: str, **more: Any) -> Decorator:
    """Declare an option that names a file to write."""
    path = click.Path(dir_okay=False, writable=True, path_type=Path)
    return click.option(*names, type=path, callback=_check_output, **more)


def _band_option(band: str, human: str) -> Decorator:
    return click.option(
        f"--{band.lower()}-band",
        type=_FiniteRange(0),
        nargs=2,
        metavar="LOW HIGH",
        help=f"Limits of the {band} band in Hz; by default the species', {human} "
        "for a human.",
    )


reading_options = _together(
    click.option(
        "--species",
        type=click.Choice(_SPECIES),
        default=Settings.species,
        show_default=True,
        help="Whose heart it is. The detector, the filters and the bands follow it.",
    ),
    click.option(
        "--fs",
        type=POSITIVE,
        metavar="HZ",
        help="Sampling rate, where a file states none or a wrong one.",
    ),
    click.option(
        "--unit", metavar="UNIT", help="Unit of the values, such as ms, s, mV or uV."
    ),
    click.option(
        "--column",
        metavar="NAME",
        help="Column of a table, by name or position from 0.",
    ),
    click.option(
        "--channel",
        metavar="NAME",
        help="Channel, by label or position from 0; by default the first ECG lead or, "
        "if that is unreadable, the best.",
    ),
)

kind_option = click.option(
    "--kind",
    type=click.Choice(["ecg", "ppg", "rr"]),
    help="What a file holds, where it does not say; ppg also picks the pulse wave "
    "beside an ECG.",
)

detector_option = click.option(
    "--detector",
    type=click.Choice(["learned", "pan_tompkins", "wavelet"]),
    help="The R-peak detector; by default learned, the most accurate. Pulse "
    "waves have their own.",
)

study_options = _together(
    click.option(
        "--events",
        metavar="FILE",
        help="Measure each epoch of this table of onset, duration (both in s) and label, "
        "or BIDS events file. For each recording's own, give a name with {stem}; a table "
        "with a column file; or auto, which takes NAME_events.tsv or .csv beside it, or "
        "else its EDF+ or AcqKnowledge markers.",
    ),
    click.option(
        "--beats",
        metavar="FILE",
        help="Use these corrected beats, from `hrvlearn beats`, in place of the "
        "detector's. For each recording's own, give a name with {stem}, or auto for "
        "NAME_beats.csv.",
    ),
)

measuring_options = _together(
    detector_option,
    click.option(
        "--filter",
        type=click.Choice([*FILTERS, "none"]),
        default=Settings.filter,
        show_default=True,
        help="How artefacts and ectopic beats are found; Kubios uses lipponen. annotation "
        "goes by the beats' labels, which for an ECG come from BeatLabeler.",
    ),
    click.option(
        "--action",
        type=click.Choice(["replace", "invalidate"]),
        help="What the filter does with them. By default lipponen and adaptive replace "
        "them, and the others invalidate.",
    ),
    click.option(
        "--detrend",
        is_flag=True,
        help="Remove slow trends first, as Kubios does. Not for measures of slow change, "
        "such as SDANN, VLF power and the circadian family.",
    ),
    click.option(
        "--features",
        "--families",
        multiple=True,
        callback=_split_names,
        metavar="NAMES",
        help="Single features, such as rmssd, or families, with commas between them: "
        "time, geometric, frequency, poincare and symbolic (the default five), "
        "circadian, complexity, irregularity, or all for these eight; also rhythm, and "
        "breathing as the intervals alone show it.",
    ),
    click.option(
        "--spectrum",
        type=click.Choice(["welch", "lomb_scargle", "burg"]),
        help="How the spectrum is estimated; by default welch.",
    ),
    _band_option("LF", "0.04 0.15"),
    _band_option("HF", "0.15 0.4"),
)

window_option = click.option(
    "--window",
    type=_FiniteRange(1),
    metavar="SECONDS",
    help="Make a row of each window of this length, not of each file.",
)

jobs_option = click.option(
    "-j",
    "--jobs",
    default=1,
    show_default=True,
    callback=_check_jobs,
    help="Number of processes; -1 for one a core.",
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON in place of text."
)
