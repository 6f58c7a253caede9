"""The markers in an EDF+ or AcqKnowledge file, as events."""

import math
import re
from pathlib import Path

from hrvlearn.exceptions import ReadError
from hrvlearn.io._formats import biopac, edf
from hrvlearn.io._formats.edf_records import open_records
from hrvlearn.io._request import Request, reading
from hrvlearn.io._signal import BLOCK_BYTES
from hrvlearn.records._epochs import Event, plain_label

# An EDF+ list of annotations: its onset, any duration, and texts that each end in \x14.
_ANNOTATIONS = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def has_markers(path: Path) -> bool:
    """Tell whether a file is of a format whose markers are read."""
    head = _head(path)
    return edf.is_edf(head) or biopac.is_biopac(head)


def read_markers(path: Path, end: float) -> list[Event]:
    """Return the markers that have a duration.

    If none has, each lasts until the next, and the last until `end` s.
    """
    with reading(path) as request:
        read = _of_edf if edf.is_edf(_head(path)) else _of_biopac
        markers = sorted((m for m in read(request) if m.label), key=lambda m: m.start)
        if not markers:
            raise ReadError(
                "It holds no markers. Give a table of onset, duration and label."
            )
        if lasting := [marker for marker in markers if marker.stop > marker.start]:
            if n_instants := len(markers) - len(lasting):
                request.warn(f"Markers without a duration are left out: {n_instants}.")
            return lasting
    starts = sorted({marker.start for marker in markers})
    stops = dict(zip(starts, [*starts[1:], end], strict=True))
    return [marker._replace(stop=stops[marker.start]) for marker in markers]


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def _of_edf(request: Request) -> list[Event]:
    records, lists = open_records(request), []
    block = max(BLOCK_BYTES // records.record_bytes, 1)
    for signal in records.annotations:
        for first in range(0, records.n_records, block):
            rows = records.stored_bytes(
                signal, first, min(first + block, records.n_records)
            )
            lists += _ANNOTATIONS.findall(b"\0".join(map(bytes, rows)))
    # The first list times the first sample.
    origin = float(lists[0][0]) if lists else 0.0
    return [
        Event(plain_label(text), start, start + float(duration or math.nan))
        for onset, duration, texts in lists
        for start in [float(onset) - origin]
        for text in texts.decode("utf-8", "replace").split("\x14")
    ]


def _of_biopac(request: Request) -> list[Event]:
    with request.path.open("rb") as file:
        markers = biopac.read_headers(file).datafile.event_markers or []
    # Those of one channel mark its waves, such as each QRS.
    return [
        Event(plain_label(marker.text or ""), marker.time_index, math.nan)
        for marker in markers
        if marker.channel is None
    ]
