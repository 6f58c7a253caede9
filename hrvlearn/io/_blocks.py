"""Joining the blocks of a recording that was stopped and started again."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._request import Request
from hrvlearn.io._signal import Fetch, Piece, join_pieces

# All in s.
_UNSTATED_PAUSE, _SHORTENED_PAUSE = 1, 60
_CLOCK_JITTER = 0.005  # by which blocks that follow at once may seem to overlap


class Block(NamedTuple):
    """Samples without a break, and when they start in s; NaN if that is not known."""

    time: float
    size: int
    fetch: Fetch


def join_blocks(
    blocks: Sequence[Block], fs: float, request: Request
) -> tuple[Fetch, int]:
    """Return a way to fetch across blocks, with NaN in each pause, and the length."""
    if not blocks:
        raise ReadError("It holds no samples.")
    fs = request.fs or fs
    if not 0 < fs < 1e9:
        raise ReadError(f"Its header is corrupt: it gives a rate of {fs:g} Hz.")
    pauses = [b.time - a.time - a.size / fs for a, b in pairwise(blocks)]
    is_stated = [-_CLOCK_JITTER < pause < math.inf for pause in pauses]
    if not all(is_stated):
        request.warn(
            f"It holds {len(blocks):,} blocks, but not the time between them. A gap of "
            f"{_UNSTATED_PAUSE} s stands for each such pause."
        )
    pauses = [
        pause if stated else _UNSTATED_PAUSE
        for pause, stated in zip(pauses, is_stated, strict=True)
    ]
    if sum(pauses) * fs > _limits.GAP_ALLOWANCE:
        request.warn(
            f"Its blocks lie up to {max(pauses) / 3600:,.1f} h apart. The gaps were "
            f"shortened to {_SHORTENED_PAUSE} s, so later times are not the clock's."
        )
        pauses = [min(pause, _SHORTENED_PAUSE) for pause in pauses]
    pieces, end = [], 0
    for block, pause in zip(blocks, [0, *pauses], strict=True):
        pieces.append(Piece(end + max(round(pause * fs), 0), block.size, block.fetch))
        end = pieces[-1].start + block.size
    _limits.check_gaps(sum(block.size for block in blocks), end)
    return join_pieces(pieces), end
