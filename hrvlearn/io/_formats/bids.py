"""BIDS physiological recordings: a table without a header, and a sidecar in JSON."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import Request
from hrvlearn.io._tables.samples import read_channels
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import Text, open_text
from hrvlearn.records._source import ECGSource

_TABLE = re.compile(r"(?i)(.*)\.(tsv|csv|txt)(\.gz)?")
_LEVELS = 4  # of folders: data type, session, subject and data set
_NEEDED = ("SamplingFrequency", "Columns")


def is_physio(path: Path) -> bool:
    """Tell whether a file is named as BIDS names its physiological recordings."""
    return bool(re.search(r"(?i)_physio\.tsv(\.gz)?$", path.name))


def table_of(sidecar: Path) -> Path | None:
    """Return the table that a sidecar with its name describes."""
    tables = (sidecar.with_suffix(suffix) for suffix in (".tsv.gz", ".tsv"))
    is_json = sidecar.suffix == ".json"
    return next((table for table in tables if is_json and table.is_file()), None)


def sidecars(path: Path) -> list[Path]:
    """Return the JSON files that describe a table, each overriding those before it."""
    if (match := _TABLE.fullmatch(path.name)) is None:
        return []
    own = path.absolute().with_name(f"{match[1]}.json")
    if not is_physio(path):
        return [own] if own.is_file() else []
    # One higher up, or with fewer entities, serves every table that has them all.
    entities, found = set(match[1].split("_")), []
    for folder in own.parents[:_LEVELS]:
        with suppress(OSError):
            fitting = (
                p for p in folder.glob("*physio.json") if _entities(p) <= entities
            )
            found += sorted(fitting, key=lambda p: -len(_entities(p)))
        if (folder / "dataset_description.json").is_file():
            break
    return found[::-1]


def _entities(sidecar: Path) -> set[str]:
    return set(sidecar.stem.split("_"))


def describe(path: Path) -> dict[str, Any] | None:
    """Return what the sidecars of a table state, if that is its rate and its columns."""
    description: dict[str, Any] = {}
    for sidecar in sidecars(path):
        try:
            description |= json.loads(open_text(sidecar).whole())
        except (ValueError, TypeError, RecursionError) as error:
            if is_physio(path):
                raise ReadError(
                    f"Its sidecar {sidecar.name} is not valid JSON."
                ) from error
    return description if all(key in description for key in _NEEDED) else None


def read_bids(text: Text, description: dict[str, Any], request: Request) -> ECGSource:
    """Read the ECG; only its shape tells whether a "cardiac" column is one."""
    table = TextTable(text, _separator(text.head()))
    try:
        table.rate = float(description["SamplingFrequency"])
        columns = dict(enumerate(map(str, description["Columns"])))
    except (ValueError, TypeError, OverflowError) as error:
        raise ReadError(
            "Its sidecar must give SamplingFrequency as a number, and Columns as a list."
        ) from error
    width = 1 + max((column.position for column in table.filled), default=0)
    if not width <= len(columns) <= len(table.columns):
        raise ReadError(
            f"Its sidecar names {len(columns)} columns, but its rows have {width}. Mend "
            "Columns in the sidecar."
        )
    names, units = {}, {}
    for at, name in columns.items():
        details = own if isinstance(own := description.get(name), dict) else {}
        measure = str(details.get("MeasureType", name))
        names[at] = name if measure.lower() in name.lower() else f"{name} {measure}"
        units[at] = str(details.get("Units", ""))
    table.rename(names, units)
    channels = [column.position for column in table.filled if column.role != "clock"]
    return read_channels(table, channels, request)


def _separator(head: str) -> str | None:
    """Return a space for rows such as "1 024", which have no thousands separators."""
    return " " if re.match(r"\s*[^\s,;]+( +[^\s,;]+)+ *\n", head) else None
