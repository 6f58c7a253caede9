"""The files of events and of corrected beats that go with a batch's recordings."""

import warnings
from contextlib import suppress
from pathlib import Path

from hrvlearn._messages import OptionError
from hrvlearn.analysis._companions import companion, is_by_recording
from hrvlearn.analysis._settings import Settings
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._events import names_files
from hrvlearn.io._markers import has_markers
from hrvlearn.io._request import option


def companions_of(settings: Settings, recording: Path) -> list[Path]:
    """Return the paths that the options lead to for a recording."""
    found = []
    for kind in ("events", "beats"):
        with suppress(ValueError):  # measuring the recording reports it
            found.append(companion(getattr(settings, kind), recording, kind))
    return [path for path in found if isinstance(path, Path)]


def without_companions(
    files: dict[Path, str], settings: Settings, output: Path | None
) -> dict[Path, str]:
    """Leave these out of the recordings, and check that each recording gets its own."""
    if settings.events is None and settings.beats is None:
        return files
    paths = {own.resolve() for path in files for own in companions_of(settings, path)}
    if output and output.resolve() in paths:
        raise ValueError(
            f"The output {output} holds events or beats, which would be overwritten. "
            "Choose another name."
        )
    files = {
        path: name
        for path, name in files.items()
        if path.resolve() not in paths or (path.is_file() and has_markers(path))
    }
    if not files:
        raise ValueError("There are no recordings, apart from their events and beats.")
    events, beats = settings.events, settings.beats
    if len(files) > 1 and beats is not None and not is_by_recording(beats):
        raise OptionError(
            f"Beats belong to one recording. For many, set {option('beats')} to auto or "
            "to a name with {stem}, such as {stem}_beats.csv."
        )
    is_one_table = events is not None and not is_by_recording(events)
    if is_one_table and not names_files(events) and len(files) > 1:
        warnings.warn(
            f"All {len(files)} recordings get the same events. For their own, add a column "
            f"file, or set {option('events')} to auto or to a name with {{stem}}.",
            ReadWarning,
            stacklevel=4,
        )
    return files
