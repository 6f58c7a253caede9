"""Cutting lines into cells, and finding the separator to cut them at."""

import csv
import re
from collections.abc import Iterable
from itertools import pairwise

from hrvlearn.io._tables.cells import kind_of
from hrvlearn.io._tables.columns import role_of
from hrvlearn.io._units import parse_unit

COMMENT_MARKS = ("#", "%", "//")
SPACES = " "  # the separator that stands for any run of white space
ONE_COLUMN = "\n"  # the separator that no line holds
_SHORTEST_INTERVAL = 200  # ms
_FEWEST_ROWS = 25  # to show a pattern that is no chance
_PAIR = re.compile(r"([-+−]?\d{1,30}),(\d{1,30})")


def split(line: str, separator: str) -> list[str]:
    """Cut a line into cells."""
    if separator == ONE_COLUMN:
        return [line]
    if '"' not in line:
        return (
            re.findall(r"[^ \t]+", line)
            if separator == SPACES
            else line.split(separator)
        )
    try:
        return next(
            csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
        )
    except csv.Error:
        return [line]


def is_blank(line: str) -> bool:
    """Tell whether a line is a comment, or holds nothing but separators."""
    if line[:1].isdigit():  # as most lines are, for which the rest is slow
        return False
    text = line.strip(" \t\xa0,;|\0\x1a\ufeff")
    if text.lstrip('"').startswith(COMMENT_MARKS):
        return not text.upper().startswith(
            ("#N/", "#NV", "#VALUE!", "#DIV/0!", "#REF!")
        )
    # A lone "" is how a file of one column spells an empty cell.
    return line.strip() != '""' and not text.strip('",;\t| ')


def find_separator(probe: list[str], lines: list[str]) -> str:
    """Infer the separator from some rows of data, and from all the first lines."""
    bare = [re.sub(r'"[^"]*"', "0", line) for line in probe]
    for separator in "\t;|":
        if _mostly(separator in line for line in bare):
            return separator
    has_commas = _mostly("," in line for line in bare)
    # A space within numbers parts columns, unless 1 024 shows that it groups thousands.
    groups = any(re.search(r"\d 0\d\d\b", line) for line in probe)
    if _mostly(_is_value(line, groups) for line in probe):
        return "," if has_commas and _commas_separate(lines) else ONE_COLUMN

    def n_values(separator: str) -> int:
        return sum(
            _is_value(cell, groups) for row in probe for cell in split(row, separator)
        )

    def is_spaced(line: str) -> bool:  # "0,8 812,5", which commas would cut in three
        cells = line.split()
        return (
            len(cells) > 1
            and ", " not in line
            and all(_is_value(c, groups) for c in cells)
        )

    spaces_win = n_values(SPACES) > n_values(",") or _mostly(map(is_spaced, probe))
    return "," if has_commas and not spaces_win else SPACES


def _mostly(truths: Iterable[bool]) -> bool:
    counted = list(truths)
    return sum(counted) > len(counted) / 2


def _is_value(cell: str, spaces_group: bool) -> bool:
    kind = kind_of(cell)
    is_whole = spaces_group or not re.search(r"\d \d", cell)
    return kind == "time" or (kind == "number" and is_whole)


def _commas_separate(lines: list[str]) -> bool:
    """Tell whether lines such as 1,812 hold two values, or one with a comma in it."""
    first = next(
        n for n, line in enumerate(lines) if kind_of(line) in ("number", "time")
    )
    values = [line.strip() for line in lines[first:] if kind_of(line) != "text"]
    if any(re.search(r",0\d", value) for value in values):
        return False  # no number starts like that
    is_seconds = all(re.match(r"[0-2]\b", value) for value in values[:_FEWEST_ROWS])
    if first and _has_two_names(lines[first - 1], must_be_known=is_seconds):
        return True
    if any("," not in value for value in values[1:-1]):
        return False
    pairs = [match for value in values if (match := _PAIR.fullmatch(value))]
    if len(pairs) < len(values) / 2:  # 12:00:01,812 and 1,812.5, but not 8,12e-01
        return not any("e" in value.lower() for value in values)
    lefts = [int(pair[1].replace("−", "-")) for pair in pairs]
    steps = [after - before for before, after in pairwise(lefts)]
    if len(set(lefts)) < 4:
        return False
    counts_rows = set(steps) == {1} and len(steps) > 2 * _FEWEST_ROWS
    # Fractions would not keep away from 0 as intervals do.
    n_small = sum(int(pair[2]) < _SHORTEST_INTERVAL for pair in pairs)
    is_telling = min(steps) >= 0 or len(pairs) > _FEWEST_ROWS
    return counts_rows or (is_telling and n_small <= len(pairs) / 50)


def _has_two_names(line: str, must_be_known: bool) -> bool:
    cells = [cell.strip() for cell in split(line, ",")]
    if len(cells) != 2 or not cells[1] or parse_unit(cells[1]):  # "RR, ms" is one name
        return False
    known = [role_of(cell) not in ("unknown", "other") for cell in cells]
    if ", " in line:  # as in a title
        return known[1]
    return any(known) or (not must_be_known and kind_of(cells[1]) == "text")
