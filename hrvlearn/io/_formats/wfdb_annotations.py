"""A fast parser of WFDB annotation files (the MIT format).

A file is a run of little-endian 16-bit words, each a 6-bit code and a 10-bit value.
Codes up to 49 are annotations, whose value is the time since the previous one. Only
the rare words that carry a payload need a loop; the rest is array arithmetic.

`wfdb.rdann` loops over every word in Python, and takes some 200 times as long
(``python -m benchmarks.speed_reading``), which is why this parser is kept.
"""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from hrvlearn._typing import BoolArray, IntArray, StrArray
from hrvlearn.records._rr_series import RRSeries

# A 14-day Holter with a wave annotation or two for each beat takes under 30 MB.
MAX_BYTES = 256 * 2**20
# In s. Hearts do pause for longer, but in an annotation file it is nearly always a gap.
LONGEST_INTERVAL = 3.0
# The notes with which `hrvlearn beats` marks where an invalid stretch starts and ends.
BAD, GOOD = "invalid", "valid"

_LAST_ANNOTATION_CODE = 49
_SKIP, _AUX = 59, 63
_COMMENT = 22
# The symbol of each code; codes that the standard leaves free read as a space.
_SYMBOLS = np.array(list(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)))
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
_TIME_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")


@dataclass(frozen=True)
class Annotations:
    """The marks of one annotation file, in the file's order."""

    samples: IntArray
    symbols: StrArray
    notes: dict[int, str]  # auxiliary text, such as "(AFIB", by position in `samples`
    fs: float | None  # rate of `samples`, if the file states it; else see the header
    complete: bool  # False if the file stops before its end mark

    @property
    def is_beat(self) -> BoolArray:
        """Which marks are heartbeats."""
        return np.isin(self.symbols, BEAT_SYMBOLS)

    def beats(self) -> tuple[IntArray, StrArray]:
        """Return the beats' sample numbers, strictly increasing, and their symbols."""
        is_beat = self.is_beat
        # A beat can be marked once for each lead.
        samples, first = np.unique(self.samples[is_beat], return_index=True)
        return samples, self.symbols[is_beat][first]

    def not_marked_bad(self, beats: IntArray) -> BoolArray:
        """Tell which intervals between beats lie outside the stretches that we marked."""
        valid = np.ones(max(beats.size - 1, 0), dtype=bool)
        for number, note in self.notes.items():
            if self.symbols[number] == "~" and note in (BAD, GOOD):
                side = int(beats.searchsorted(self.samples[number], "right"))
                valid[max(side - 1, 0) if note == BAD else side :] = note == GOOD
        return valid

    def beat_series(self, fs: float, name: str | None = None) -> RRSeries:
        """Return the labelled beats, with gaps and ventricular flutter invalid."""
        samples, symbols = self.beats()
        flutter_waves = np.sort(self.samples[self.symbols == "!"])
        spans_flutter = np.diff(np.searchsorted(flutter_waves, samples)) > 0
        valid = (np.diff(samples) <= LONGEST_INTERVAL * fs) & ~spans_flutter
        valid &= self.not_marked_bad(samples)
        return RRSeries.from_beats(
            samples / fs, symbols, valid=valid, resolution=1000 / fs, name=name
        )


def read_annotations(path: str | PathLike[str]) -> Annotations:
    """Read an annotation file; raise ValueError, naming it, if it is not one."""
    path = Path(path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES >> 20} MB")
        return parse_annotations(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f"{path} is not a readable WFDB annotation file: {error}. Copy or download "
            "it again."
        ) from None


def parse_annotations(content: bytes) -> Annotations:
    """Parse the bytes of an annotation file; a truncated one gives what it holds."""
    words = np.frombuffer(content, "<u2", count=len(content) // 2)
    is_instruction, skips, texts, complete = _find_payloads(words)
    codes = np.where(is_instruction, words >> 10, _AUX)
    if ((codes > _LAST_ANNOTATION_CODE) & (codes < _SKIP)).any():
        raise ValueError("it holds codes that the format does not define")

    steps = np.where(codes <= _LAST_ANNOTATION_CODE, words & 1023, 0).astype(np.int64)
    steps[list(skips)] = list(skips.values())
    marks = np.flatnonzero(codes <= _LAST_ANNOTATION_CODE)
    samples, codes = np.cumsum(steps)[marks], codes[marks]

    # Comments at time 0 describe the file, and code 0 only moves the clock.
    describes_file = (codes == _COMMENT) & (samples == 0)
    kept = (codes != 0) & ~describes_file
    if (samples[kept] < 0).any():
        raise ValueError("it holds times before the start of the record")

    fs, notes = None, {}
    positions = np.cumsum(kept) - 1
    owners = np.searchsorted(marks, list(texts)) - 1
    for owner, text in zip(owners.tolist(), texts.values(), strict=True):
        if owner < 0:
            raise ValueError("it begins with a note that belongs to no annotation")
        if kept[owner]:
            notes[int(positions[owner])] = text
        elif match := _TIME_RESOLUTION.match(text):
            fs = float(match[1]) or None
    return Annotations(samples[kept], _SYMBOLS[codes[kept]], notes, fs, complete)


def _find_payloads(
    words: IntArray,
) -> tuple[BoolArray, dict[int, int], dict[int, str], bool]:
    """Tell instructions from payloads, and decode the long time steps and the notes."""
    is_instruction = np.ones(words.size, dtype=bool)
    skips: dict[int, int] = {}
    texts: dict[int, str] = {}
    codes = words >> 10
    payload_end = 0
    special = np.flatnonzero((codes == _SKIP) | (codes == _AUX) | (words == 0))
    for at in map(int, special):
        if at < payload_end:
            continue
        code, value = divmod(int(words[at]), 1024)
        if code == 0:
            if words[at:].any():
                raise ValueError("data follow its end mark")
            is_instruction[at:] = False
            return is_instruction, skips, texts, True
        payload_end = at + 1 + (2 if code == _SKIP else (value + 1) // 2)
        is_instruction[at:payload_end] = False
        if payload_end > words.size:
            break
        payload = words[at + 1 : payload_end].tobytes()
        if code == _SKIP:  # a signed 32-bit step, high word first
            skips[at] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            texts[at] = payload[:value].split(b"\0")[0].decode("latin-1")
    return is_instruction, skips, texts, False
