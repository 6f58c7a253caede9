"""Finding a recording's own file of events, or of corrected beats."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

AUTO, STEM = "auto", "{stem}"
_SUFFIXES = (".tsv", ".csv", ".xlsx")
_BIDS_ENDING = re.compile(r"(_recording-\w+?)?_(physio|eeg)$")


def is_by_recording(choice: Any) -> bool:
    """Tell whether an option leads to another file for each recording."""
    return isinstance(choice, str) and (choice == AUTO or STEM in choice)


def anchored(choice: Any) -> Any:
    """Make a path absolute, since a worker may stand in another folder."""
    if not isinstance(choice, str | PathLike):
        return choice
    path = Path(choice).expanduser()
    is_beside = is_by_recording(str(choice)) and len(path.parts) == 1
    return str(path if is_beside else path.absolute())


def companion(choice: Any, recording: Path, kind: str) -> Any:
    """Return the "events" or "beats" that an option stands for; a path may not exist."""
    if not is_by_recording(choice):
        return Path(choice) if isinstance(choice, str) else choice
    stem = Path(recording.name.removesuffix(".gz")).stem
    if choice != AUTO:
        return recording.parent / choice.replace(STEM, stem)
    stems = dict.fromkeys([stem, _BIDS_ENDING.sub("", stem)])
    paths = [
        recording.with_name(f"{s}_{kind}{end}") for s in stems for end in _SUFFIXES
    ]
    found = [path for path in paths if path.is_file()]
    if len(found) > 1:
        raise ValueError(
            f"Both {found[0].name} and {found[1].name} could hold its {kind}. Keep one."
        )
    return found[0] if found else recording.with_name(f"{stem}_{kind}.csv")
