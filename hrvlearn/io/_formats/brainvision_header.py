"""The header (.vhdr) and the marker file (.vmrk) of a BrainVision recording."""

import math
import re
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

from hrvlearn.io._text import open_text

# The values in each section; names of both are in lower case.
Settings: TypeAlias = defaultdict[str, dict[str, str]]

_SUFFIXES = (".eeg", ".vmrk", ".dat", ".seg")


def read_settings(path: Path) -> Settings:
    """Parse a header or a marker file, up to its free comments."""
    settings: Settings = defaultdict(dict)
    section = ""
    for line in map(str.strip, open_text(path).whole().split("\n")):
        if heading := re.fullmatch(r"\[(.*)\]", line):
            section = heading[1].strip().lower()
        elif "=" in line and not line.startswith(";") and section != "comment":
            key, _, value = line.partition("=")
            settings[section][key.strip().lower()] = value.strip()
    return settings


def named_file(header: Path, settings: Settings, key: str) -> Path | None:
    """Return where the "datafile" or "markerfile" is, or should be."""
    stated = settings["common infos"].get(key, "").replace("$b", header.stem)
    if not (name := PureWindowsPath(stated).name) or len(name) > 200 or "\0" in name:
        return None
    path = header.parent / name
    # Renaming the files leaves their old names in the header.
    renamed = header.with_name(header.stem + path.suffix)
    return renamed if not path.is_file() and renamed.is_file() else path


def member_files(header: Path) -> list[Path]:
    """Return the data file and the marker file of a header."""
    settings = read_settings(header)
    files = (named_file(header, settings, key) for key in ("datafile", "markerfile"))
    return [file for file in files if file is not None]


def header_beside(path: Path) -> Path | None:
    """Return the header of a data file or a marker file."""
    if path.suffix.lower() not in _SUFFIXES:
        return None
    return next(filter(Path.is_file, map(path.with_suffix, (".vhdr", ".VHDR"))), None)


def segment_starts(markers: Path) -> dict[int, float]:
    """Return the time in s, or NaN, of each sample at which recording began anew."""
    starts = {}
    for marker in read_settings(markers)["marker infos"].values():
        kind, _, position, _, _, date, *_ = *marker.split(","), *[""] * 5
        if kind == "New Segment" and re.fullmatch(r"[1-9]\d{0,14}", position.strip()):
            starts[int(position) - 1] = _seconds(date.strip())
    return starts


def _seconds(date: str) -> float:
    try:
        return datetime.strptime(date, "%Y%m%d%H%M%S%f").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan
