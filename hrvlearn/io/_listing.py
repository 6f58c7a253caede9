"""Finding the recordings in a folder."""

import os
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

from hrvlearn.io._formats import bids, brainvision_header, hexoskin
from hrvlearn.io._formats.beat_files import is_beat_table
from hrvlearn.io._formats.event_tables import is_event_table
from hrvlearn.io._formats.wfdb import member_files
from hrvlearn.io._text import open_text

# Anything else is listed, so that a recording with an odd suffix gets read or refused
# rather than passed over in silence.
_NOT_RECORDINGS = re.compile(
    r"[.~].*|__macosx|__pycache__|thumbs\.db|desktop\.ini"
    r"|(readme|licen[cs]e|sha\d+sums|md5sums)(\..*)?"
    r"|(?-i:RECORDS|ANNOTATORS|REFERENCE)([-.].*)?"
    r"|.*\.(md|rst|html?|pdf|docx?|pptx?|png|jpe?g|gif|svg|json|ya?ml|toml|log|py|ipynb"
    r"|r|m|sh|xws|bak|tmp|part|hea-|parquet)",
    re.IGNORECASE,
)
# A file with a header's stem is one of its annotation files, unless it ends like this.
_OWN_FORMATS = re.compile(
    r"\.(hea|csv|tsv|txt|xlsx|[eb]df|fit|hrm|sdf|acq|sml|vhdr|npy|npz|zip)",
    re.IGNORECASE,
)


def list_recordings(folder: str | PathLike[str]) -> list[Path]:
    """Return the files in and below a folder that may be recordings, sorted.

    A WFDB or BrainVision record counts once, by its header. Hidden files and documents
    are left out.
    """
    found = []
    for parent, folders, names in os.walk(folder, onerror=_raise):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        paths = [
            Path(parent, name) for name in names if not _NOT_RECORDINGS.fullmatch(name)
        ]
        found += _without_notes(_one_file_a_record(paths))
    return sorted(found)


def companions(path: Path) -> list[Path]:
    """Return the other files that a recording is read from, apart from WFDB's."""
    files = [archive] if (archive := archive_around(path)) else []
    with suppress(ValueError, OSError):  # reading the recording reports it
        files += bids.sidecars(path)
        header = path if path.suffix.lower() == ".vhdr" else None
        if header := header or brainvision_header.header_beside(path):
            files += [header, *brainvision_header.member_files(header)]
        if (qualities := hexoskin.quality_file(path)) and qualities.is_file():
            files.append(qualities)
    return files


def archive_around(path: Path) -> Path | None:
    """Return the file that a path such as study.zip/s01.csv leads into."""
    return next(filter(os.path.isfile, path.parents), None)


def _one_file_a_record(paths: list[Path]) -> list[Path]:
    headers = [path for path in paths if path.suffix.lower() == ".hea"]
    stems = {header.stem for header in headers}
    members: set[str] = set()
    for header in headers:
        with suppress(ValueError, OSError):  # reading the record reports it
            members |= {name.casefold() for name in member_files(header)}
    for path in paths:
        if path.suffix.lower() == ".vhdr" or hexoskin.quality_file(path):
            members |= {
                file.name.casefold() for file in companions(path) if file != path
            }

    def belongs_to_record(path: Path) -> bool:
        is_annotation = path.stem in stems and not _OWN_FORMATS.fullmatch(path.suffix)
        return path.name.casefold() in members or is_annotation

    return [path for path in paths if not belongs_to_record(path)]


def _without_notes(paths: list[Path]) -> list[Path]:
    """Leave out the tables of events, and of the beats of a recording beside them."""
    stems = {path.name.partition(".")[0] for path in paths} | {p.stem for p in paths}

    def is_note(path: Path) -> bool:
        stem, _, ending = path.stem.rpartition("_")
        if ending not in ("events", "beats"):
            return False
        with suppress(ValueError, OSError):  # reading it reports that
            if path.suffix == ".xlsx":
                return stem in stems
            head = open_text(path).head()
            return is_event_table(head) or (stem in stems and is_beat_table(head))
        return False

    return [path for path in paths if not is_note(path)]


def _raise(error: OSError) -> None:
    raise error
