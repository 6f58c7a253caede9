"""One signal of a WFDB record, which the wfdb package decodes a block at a time."""

import re
import shutil
import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._formats.wfdb_header import Header, Signal
from hrvlearn.io._scratch import Scratch
from hrvlearn.io._signal import BLOCK_BYTES, Fetch

# frames(first, end) gives a row for each frame, with one signal's stored integers.
Frames: TypeAlias = Callable[[int, int], IntArray]

_DIFFERENCES, _BIG_ENDIAN = 8, 61
# Bits and bytes of a sample. Differences sum to values of any size; FLAC's vary in size.
_FORMATS: dict[int, tuple[int, Fraction | int | None]] = {
    _DIFFERENCES: (64, 1),
    80: (8, 1),
    **dict.fromkeys((16, 61, 160), (16, 2)),
    24: (24, 3),
    32: (32, 4),
    212: (12, Fraction(3, 2)),
    **dict.fromkeys((310, 311), (10, Fraction(4, 3))),
    **{500 + bits: (bits, None) for bits in (8, 16, 24)},
}
# wfdb parses the header at every call, which costs as much as decoding these frames.
_FEWEST_FRAMES = 2**16
# wfdb opens files through fsspec, to which these are patterns or chains of URLs.
_NOT_LITERAL = re.compile(r"[*?\[]|::")


def open_samples(
    header_path: Path, path: Path, header: Header, index: int
) -> tuple[Fetch, int]:
    """Open one of a header's signals, which is stored in the file at `path`.

    Returns a way to fetch its physical values, and how many frames the file holds.
    """
    signal = header.signals[index]
    if signal.format not in _FORMATS:
        raise ReadError(f"WFDB signal format {signal.format} is not one that exists.")
    decoder = _Decoder(header_path, path, header, index)
    frames: Frames = decoder.frames
    if signal.format == _DIFFERENCES:
        frames = _summed(frames, signal.initial_value, decoder.width)
    missing = -(2 ** (_FORMATS[signal.format][0] - 1))

    def fetch(start: int, stop: int) -> FloatArray:
        first, skip = divmod(start, signal.per_frame)
        end = -(-stop // signal.per_frame)
        # A skewed signal is stored late, so its last samples lie past the file's end.
        first, end = (min(at + signal.skew, decoder.n_frames) for at in (first, end))
        counts = frames(first, end).ravel()[skip : skip + stop - start]
        samples = np.empty(stop - start)
        stored = samples[: counts.size]
        np.subtract(counts, float(signal.baseline), out=stored)
        stored /= signal.gain
        stored[counts == missing] = np.nan
        samples[counts.size :] = np.nan
        return samples

    return fetch, decoder.n_frames


class _Decoder:
    """Asks wfdb for stored integers, by a stand-in for a header that it cannot use.

    It cannot read a part of a record that states no length, find a file whose name has
    changed its case or is not ASCII, or give the integers of format 61.
    """

    def __init__(
        self, header_path: Path, path: Path, header: Header, index: int
    ) -> None:
        signals = header.signals
        self._path, self._signal = path, signals[index]
        name = self._signal.file_name
        self._sharing = [signal for signal in signals if signal.file_name == name]
        self._place = sum(signal.file_name == name for signal in signals[:index])
        self._own = (header_path, index)
        self._scratch: Scratch | None = None
        self._is_usable = (
            header_path.suffix == ".hea"
            and not _NOT_LITERAL.search(str(header_path.absolute()))
            and self._signal.format not in (_DIFFERENCES, _BIG_ENDIAN)
        )
        self._format = 16 if self._signal.format == _BIG_ENDIAN else self._signal.format
        self._size = path.stat().st_size
        self._last: tuple[int, IntArray] = (0, np.empty((0, 1), int))
        self.width = sum(signal.per_frame for signal in self._sharing)
        self.n_frames = _count_frames(path, self._sharing)
        # A header may describe just the start of a longer file.
        if header.n_samples:
            self.n_frames = min(self.n_frames, header.n_samples + self._signal.skew)

    def frames(self, first: int, end: int) -> IntArray:
        """Return these frames; those of format 8 as their differences."""
        start, block = self._last
        if first < end and not start <= first < end <= start + len(block):
            fewest = min(_FEWEST_FRAMES, BLOCK_BYTES // self.width)
            start = max(min(first, self.n_frames - fewest), 0)
            block = self._decode(start, min(max(end, start + fewest), self.n_frames))
            self._last = start, block
        return block[first - start : end - start]

    def _decode(self, first: int, end: int) -> IntArray:
        if self._path.stat().st_size < self._size:
            raise ReadError(
                f"{self._path.name} became shorter while it was being read."
            )
        if self._is_usable:
            try:
                return self._ask(*self._own, self._path.name, first, end)
            except ReadError:
                self._is_usable = False
        scratch = self._scratch = self._scratch or self._write_stand_in()
        return self._ask(scratch.path / "r.hea", self._place, "r.dat", first, end)

    def _ask(
        self, header_path: Path, index: int, file_name: str, first: int, end: int
    ) -> IntArray:
        signal, rdrecord = self._signal, _import_rdrecord()
        damaged = f"The signal file {self._path.name} is truncated or corrupt."
        try:
            record = rdrecord(
                str(header_path.with_suffix("")),
                first,
                end,
                [index],
                physical=False,
                smooth_frames=False,
                ignore_skew=True,
                return_res=16 if _FORMATS[signal.format][0] <= 16 else 32,
            )
            counts = record.e_d_signal[0].reshape(end - first, signal.per_frame)
        except Exception as error:  # wfdb raises the base class, among many others
            raise ReadError(damaged) from error
        if (record.file_name, record.fmt) != ([file_name], [str(self._format)]):
            raise ReadError(damaged)
        if signal.format == _DIFFERENCES:  # wfdb sums them from the start of the block
            return np.diff(counts.ravel(), prepend=0).reshape(counts.shape)
        return counts.byteswap() if signal.format == _BIG_ENDIAN else counts

    def _write_stand_in(self) -> Scratch:
        scratch, first = Scratch(), self._sharing[0]
        lines = [f"r {len(self._sharing)} 1 {self.n_frames}"] + [
            f"r.dat {self._format}x{signal.per_frame}+{first.offset} 1 0 0 0 0 0 s"
            for signal in self._sharing
        ]
        (scratch.path / "r.hea").write_text("\n".join(lines))
        try:
            (scratch.path / "r.dat").symlink_to(self._path.absolute())
        except OSError:  # Windows keeps links for administrators
            shutil.copyfile(self._path, scratch.path / "r.dat")
        return scratch


@cache
def _import_rdrecord() -> Callable[..., Any]:
    with warnings.catch_warnings(action="ignore"):  # of its own use of pandas
        import wfdb

    return wfdb.rdrecord


def _count_frames(path: Path, sharing: list[Signal]) -> int:
    """Count the whole frames that a file holds, whatever its header claims."""
    first = sharing[0]
    if any(signal.format != first.format for signal in sharing):
        raise ReadError(f"The WFDB header gives {path.name} several formats.")
    if (sample_bytes := _FORMATS[first.format][1]) is not None:
        n_bytes = max(path.stat().st_size - first.offset, 0)
        n_bytes -= n_bytes % 2 if first.format == 310 else 0  # it packs whole words
        return n_bytes // (sample_bytes * sum(signal.per_frame for signal in sharing))

    import soundfile

    damaged = f"The compressed signal file {path.name} is truncated or corrupt."
    try:
        info = soundfile.info(path)
    except soundfile.SoundFileError as error:
        raise ReadError(damaged) from error
    if info.format != "FLAC" or info.channels != len(sharing):
        raise ReadError(damaged)
    return max(info.frames - first.offset, 0) // first.per_frame


def _summed(differences: Frames, initial_value: int, width: int) -> Frames:
    """Turn first differences into values, remembering the value at each block's start."""
    block = max(BLOCK_BYTES // width, 1)
    levels = [initial_value]

    def frames(first: int, end: int) -> IntArray:
        while len(levels) <= first // block:
            stop = len(levels) * block
            levels.append(levels[-1] + int(differences(stop - block, stop).sum()))
        steps = differences(first - first % block, end)
        values = levels[first // block] + steps.cumsum(dtype=np.int64)
        return values.reshape(steps.shape)[first % block :]

    return frames
