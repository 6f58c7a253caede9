"""The cells of a table: numbers and times, however they are spelled."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Literal, TypeAlias

from hrvlearn.io._units import fold

Kind: TypeAlias = Literal["empty", "number", "time", "text"]
# Gives NaN for a cell that is empty, and raises ValueError for one that is unreadable.
Parser: TypeAlias = Callable[[str], float]

_EMPTY = re.compile(
    r"[-—?.]*|[-+]?nan|n/?a|n\.a\.|#n/[av]|#nv|null|none|<na>|nat|missing"
)
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "٫": ",", "’": " ", "'": " ", "\u200e": None, "\u200f": None}
)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ .,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_WITH_REMARK = re.compile(r"(.*?\d)( ?m?s|\s+#.*)")
_TIME = re.compile(
    r"\[?(?P<date>.*?)(?<![\d:])(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d)(?P<part>[.,:]\d+)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)? ?(?:[-+]\d\d:?\d\d)?(?: \d+/\d+/\d+)?\]?"
)
_PLAIN_TIME = re.compile(r"(\d\d):(\d\d):(\d\d)(\.\d{1,9})?", re.ASCII)
_DATE = re.compile(
    r"(\d+[-./] ?\d+[-./] ?\d+|\d+-[a-z]{3}-\d+|.*\b[a-z]{3,9}\b.*\d{4})[ t_-]*"
)
_LONGEST_TIME, _LONGEST_NUMBER = 60, 200  # characters


def kind_of(cell: str) -> Kind:
    """Tell what a cell holds."""
    text = clean(cell)
    if _EMPTY.fullmatch(text):
        return "empty"
    if _to_plain(text) is not None:
        return "number"
    return "time" if _match_time(text) else "text"


def choose_parser(kind: Kind, cells: Sequence[str]) -> Parser:
    """Return the parser for a column that starts with these cells."""
    if kind == "time":
        # Other dates leave the order of day and month open; the time of day will do.
        times = [cell for cell in cells[:100] if kind_of(cell) == "time"]
        is_iso = sum(map(_is_iso, times)) > len(times) / 2
        return parse_iso_time if is_iso else parse_time_of_day
    mark = _thousands_mark([cell.strip("\"' ") for cell in cells])
    return partial(_parse_grouped, mark) if mark else parse_number


def parse_number(cell: str) -> float:
    """Parse a number, in which a lone point or comma is the decimal mark."""
    try:
        if "_" not in cell:
            return float(cell)
    except ValueError:
        pass
    text = clean(cell)
    if _EMPTY.fullmatch(text):
        return math.nan
    return float(_to_plain(text) or "")


def parse_time_of_day(cell: str) -> float:
    """Parse a time such as 9:05:01.5 PM or 05:01.5 to s, passing over any date."""
    if plain := _PLAIN_TIME.fullmatch(cell):  # most are, and the rest is slow
        hours, minutes, seconds = int(plain[1]), int(plain[2]), int(plain[3])
        return 3600 * hours + 60 * minutes + seconds + float(plain[4] or 0)
    text = clean(cell)
    if _EMPTY.fullmatch(text):
        return math.nan
    match = _match_time(text)
    if match is None:
        raise ValueError(cell)
    hours, minutes, seconds = (int(match[part] or 0) for part in "hms")
    part = match["part"] or ""
    if match["h"] is None and (match["date"] or match["half"]) and not part:
        hours, minutes, seconds = minutes, seconds, 0
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "pm")
    # After a colon, as in 12:00:01:50, the last number counts ms.
    fraction = int(part[1:]) / 1000 if part.startswith(":") else float(f"0.{part[1:]}")
    return 3600 * hours + 60 * minutes + seconds + fraction


def clean(cell: str) -> str:
    """Strip a cell of quotes, padding and letter case."""
    return fold(cell).strip("\"' \0\x1a\ufeff").translate(_SPELLINGS)


def _to_plain(text: str) -> str | None:
    """Respell a number as Python does, or return None if it is none."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if with_remark := _WITH_REMARK.fullmatch(text):
        text = with_remark[1]
    if _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        return text.replace(grouped[1], "").replace(",", ".")
    return None


def _parse_grouped(mark: str, cell: str) -> float:
    text = clean(cell)
    grouped = _GROUPED.fullmatch(text)
    return parse_number(
        text.replace(mark, "") if grouped and grouped[1] == mark else text
    )


def _thousands_mark(cells: Sequence[str]) -> str:
    """Return the point or comma in 1.024 if the column shows it to group thousands."""
    for mark, other in (".,", ",."):
        marked = [cell for cell in cells if mark in cell]
        groups = (_GROUPED.fullmatch(clean(cell)) for cell in marked)
        if not marked or not all(group and group[1] == mark for group in groups):
            continue
        if any(cell.count(mark) > 1 or other in cell for cell in cells):
            return mark
        # Beside 987, 1.024 is no fraction.
        wholes = [float(cell) for cell in cells if cell.lstrip("-").isdecimal()]
        leaps = any(cell.lstrip("-").startswith(f"1{mark}") for cell in marked)
        if leaps and 300 <= max(map(abs, wholes), default=0) < 1000:
            return mark
    return ""


def _match_time(text: str) -> re.Match[str] | None:
    match = _TIME.fullmatch(text) if ":" in text and len(text) < _LONGEST_TIME else None
    if match and match["date"] and not _DATE.fullmatch(match["date"]):
        return None
    return match


def _is_iso(cell: str) -> bool:
    try:
        parse_iso_time(cell)
    except ValueError:
        return False
    return True


def parse_iso_time(cell: str) -> float:
    try:
        time = datetime.fromisoformat(cell.strip("\"' ").upper())
    except ValueError:
        if kind_of(cell) == "empty":
            return math.nan
        raise
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
