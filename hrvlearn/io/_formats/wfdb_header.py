"""WFDB header files.

`wfdb.rdheader` drops what is not ASCII, so that a gain in µV becomes one in V, and it
reads on past a corrupt field in silence. Hence this parser.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits

_DEFAULT_RATE = 250.0
_DEFAULT_GAIN = 200.0
_MOST_BYTES = 2**24

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    r"[^\s/]+(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S+)?(?:\s+(?P<length>\d{{1,18}})(?:\s.*)?)?)?"
)
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,18})")
_STORAGE = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,18}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\((-?\d{{1,18}})\))?(?:/(\S*))?")
_INTEGER = re.compile(r"[-+]?\d{1,18}")


@dataclass(frozen=True)
class Signal:
    """Where one signal is stored, and how its integers become physical values."""

    file_name: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    initial_value: int
    label: str


@dataclass(frozen=True)
class Header:
    """A record, which has either signals or segments (name and length in frames)."""

    fs: float
    n_samples: int  # in frames; 0 if unknown
    signals: list[Signal]
    segments: list[tuple[str, int]]


def read_header(path: Path) -> Header:
    """Parse a header file."""
    _limits.check_limit(path.stat().st_size, _MOST_BYTES, "bytes of WFDB header")
    lines = _content_lines(path.read_text("utf-8-sig", errors="replace"))
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if record is None:
        raise ReadError(f"The WFDB header {path.name} has no valid record line.")
    fs = float(record["fs"] or 0) or _DEFAULT_RATE
    if not 1e-6 < fs < 1e9:
        raise ReadError(f"The WFDB header {path.name} gives a rate of {fs:g} Hz.")
    n_signals = int(record["signals"])
    _limits.check_limit(n_signals, _limits.MOST_CHANNELS, "signals")
    n_lines = int(record["segments"] or n_signals)
    body = lines[1 : 1 + n_lines]
    if len(body) < n_lines:
        raise ReadError(
            f"The WFDB header {path.name} is truncated: it promises {n_lines} lines "
            f"after the first, but has {len(body)}."
        )
    length = int(record["length"] or 0)
    if record["segments"]:
        found = [_match(_SEGMENT, line, path) for line in body]
        return Header(fs, length, [], [(match[1], int(match[2])) for match in found])
    return Header(fs, length, [_parse_signal(line, path) for line in body], [])


def looks_like_header(text: str) -> bool:
    """Tell whether text starts with a record line and a line that names a signal file."""
    lines = _content_lines(text[:4096])
    return (
        len(lines) > 1
        and _RECORD.fullmatch(lines[0]) is not None
        and re.match(r"\S+\.[A-Za-z]\w*\s+\d", lines[1]) is not None
    )


def _content_lines(text: str) -> list[str]:
    lines = (line.strip(" \t\x00\x1a") for line in text.splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _parse_signal(line: str, path: Path) -> Signal:
    fields = line.split(maxsplit=8)
    file_name, storage, gain, *integers, label = fields + [""] * (9 - len(fields))
    stored = _match(_STORAGE, storage, path)
    scale = _match(_GAIN, gain or "0", path)
    _, zero, initial, _, _ = (
        int(_match(_INTEGER, text, path)[0]) if text else None for text in integers
    )
    counts_per_unit = float(scale[1]) or _DEFAULT_GAIN
    if not math.isfinite(counts_per_unit) or abs(counts_per_unit) < 1e-30:
        raise ReadError(f"The WFDB header {path.name} gives a gain of {scale[1]}.")
    return Signal(
        file_name=file_name,
        format=int(stored[1]),
        per_frame=int(stored[2] or 1) or 1,
        skew=int(stored[3] or 0),
        offset=int(stored[4] or 0),
        gain=counts_per_unit,
        baseline=int(scale[2] or zero or 0),
        unit=scale[3] or "mV",
        initial_value=(zero or 0) if initial is None else initial,
        label=label,
    )


def _match(pattern: re.Pattern[str], text: str, path: Path) -> re.Match[str]:
    match = pattern.fullmatch(text)
    if match is None:
        raise ReadError(f"The WFDB header {path.name} is corrupt at {text[:40]!r}.")
    return match
