"""Printing to streams whose encoding lacks some characters.

Windows writes redirected output in a code page of a few scripts, and a file name on any
system may hold bytes that are no text.
"""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_ERROR_HANDLER = "hrvlearn.spell_out"
_STAND_INS = {"²": "^2", "±": "+/-", "µ": "u", "…": "..."}
# Only in these words, so that a file named "a².txt" is not shown as another, "a^2.txt".
_OWN_WORDS = re.compile(r"(?<!\S)(ms²(/Hz)?|R²|±|µ[sV]|…)(?=[.,;)]*(\s|$))")


def for_stdout(text: str) -> str:
    """Spell out what `print` could not encode, and would raise an error for."""
    codecs.register_error(_ERROR_HANDLER, _spell_out)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _ERROR_HANDLER).decode(encoding)


@contextmanager
def spelling_out_unprintables() -> Iterator[None]:
    """Make standard output and error spell out what they cannot encode."""
    codecs.register_error(_ERROR_HANDLER, _spell_out)
    streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    handlers = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors=_ERROR_HANDLER)
    try:
        yield
    finally:
        for stream, handler in zip(streams, handlers, strict=True):
            # It flushes, and the reader may be gone.
            with suppress(OSError, ValueError):
                stream.reconfigure(errors=handler)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Give a symbol's stand-in, or else an escape from which the character follows."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, position = error.object, error.start
    character = text[position]
    if character in _STAND_INS and any(
        word.start() <= position < word.end() for word in _OWN_WORDS.finditer(text)
    ):
        return _STAND_INS[character], position + 1
    return character.encode("unicode_escape").decode(), position + 1
