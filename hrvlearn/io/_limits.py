"""Sizes past which a file is refused before memory or time is spent on it."""

import os

from hrvlearn.exceptions import ReadError

MOST_SAMPLES = 5_000_000_000  # in one lead: 57 days at 1000 Hz
MOST_INTERVALS = 50_000_000  # over a year of beats
MOST_CHANNELS = 4096
MOST_TEXT_BYTES = 64 * 2**30
# For what is parsed whole: FIT, annotations, headers, an unpacked workbook, one line.
MOST_WHOLE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**30  # of all that one reading unpacks

# Gaps take no room in a file, so one corrupt time could ask for any amount of memory.
GAP_ALLOWANCE = 50_000_000
_GAP_RATIO = 100


def check_limit(count: float, most: int, what: str) -> None:
    """Raise if a file holds more of something than its limit."""
    if count > most:
        raise ReadError(
            f"It holds {count:,.0f} {what}, past the limit of {most:,}. If the file is "
            "not corrupt, split it into shorter recordings."
        )


def check_unpacked(n_bytes: int) -> None:
    """Raise if a compressed file holds more than may be unpacked."""
    if n_bytes > MOST_UNPACKED_BYTES:
        raise ReadError(
            f"It unpacks to more than the limit of {MOST_UNPACKED_BYTES:,} bytes. If it "
            "is not corrupt, unpack it yourself and read the recording in it."
        )


def check_gaps(n_recorded: int, n_with_gaps: float) -> None:
    """Raise if the gaps in a signal dwarf what was recorded."""
    if not n_with_gaps <= GAP_ALLOWANCE + _GAP_RATIO * n_recorded:
        raise ReadError(
            f"Its times spread {n_recorded:,} samples over the span of "
            f"{n_with_gaps:.3g}. A time is corrupt, or it holds separate recordings, "
            "which need a file each."
        )


def check_memory(n_samples: int) -> None:
    """Raise if a lead cannot fit in this machine's memory, where that is known."""
    if not hasattr(os, "sysconf"):
        return
    if 8 * n_samples > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") > 0:
        raise ReadError(
            f"Its {n_samples:,} samples need {8e-9 * n_samples:.1f} GB, more than this "
            "machine has. `hrvlearn analyze` and `hrvlearn features` read EDF, WFDB, "
            "ISHNE, BrainVision and WAV files in blocks."
        )
