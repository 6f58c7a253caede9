"""Text in whatever encoding and line ends it was saved with."""

import codecs
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TextIO

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits

HEAD_BYTES = 2**18
# UTF-32's mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Text:
    """Text in a file or in memory, whose lines all end in a line feed when read."""

    origin: Path | str
    encoding: str = "utf-8"

    @classmethod
    def from_file(cls, path: Path, head: bytes) -> Self | None:
        """Wrap a file that starts with `head`, or return None if it is not text."""
        encoding = guess_encoding(head)
        # A logger that lost power leaves zeros after its last line.
        start = head.decode(encoding, "replace").rstrip("\0")[:8192]
        if not start or len(_CONTROL.findall(start)) > len(start) / 100:
            return None
        _limits.check_limit(
            path.stat().st_size, _limits.MOST_TEXT_BYTES, "bytes of text"
        )
        return cls(path, encoding)

    def open(self) -> TextIO:
        """Open the text at its start."""
        if isinstance(self.origin, str):
            return io.StringIO(self.origin, newline=None)
        return self.origin.open(encoding=self.encoding, errors="replace")

    def head(self) -> str:
        """Return the start of the text."""
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    def whole(self) -> str:
        """Return all of the text."""
        if isinstance(self.origin, Path):
            size = self.origin.stat().st_size
            _limits.check_limit(size, _limits.MOST_WHOLE_BYTES, "bytes of text")
        with self.open() as stream:
            return stream.read()


def open_text(path: Path) -> Text:
    """Wrap a file that has to be text, such as a header beside a recording."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    text = Text.from_file(path, head) if head else Text("")
    if text is None:
        raise ReadError(f"{path.name} should be text, but is corrupt.")
    return text


def guess_encoding(head: bytes) -> str:
    """Return the form of Unicode that a text starts in, or else "cp1252"."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:2048].rstrip(b"\0")
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits and separators are the same in every legacy code page, so a wrong guess
        # can only garble names.
        return "cp1252"
    return "utf-8"
