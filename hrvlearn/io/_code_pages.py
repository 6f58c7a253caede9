"""Decoding a table, whose labels a wrong code page would garble without a sign."""

import codecs
import re
from collections.abc import Iterator

from hrvlearn.io._request import option
from hrvlearn.io._text import guess_encoding

WESTERN = "cp1252"
_LANGUAGES = {
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "traditional Chinese",
    "cp1250": "Central European",
    WESTERN: "Western European",
}
_UPPER, _LOWER = "À-ÖØ-ÞŠŒŽ", "ß-öø-ÿšœž"
# Other scripts come out as runs of accents and signs. Western words have an accent or
# two among plain letters, and signs only where they belong.
_WESTERN_PIECES = re.compile(
    rf"(?:(?<=[A-Za-z])|(?=..?[A-Za-z]))(?:[{_UPPER}{_LOWER}][{_LOWER}]?)(?![^\0-\x7f])"
    rf"|(?<=[A-Z])[{_UPPER}]{{2}}(?=[A-Z])"
    r"|(?<=[a-z] )[àáåéèíó](?= [A-Za-z\d])"
    r"|[µ°±€£§×–—‘’“”«»…\xa0](?![^\0-\x7f])|[ºª²³½](?![^\0-@])"
)


def check_encoding(encoding: str | None) -> None:
    """Raise unless this is None or the name of an encoding of text."""
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise ValueError(
            f"encoding must be a name such as {', '.join(_LANGUAGES)} or utf-8; got "
            f"{encoding!r}."
        ) from None


def unicode_encoding(content: bytes) -> str | None:
    """Return the form of Unicode that a text is in, or None for a legacy code page."""
    encoding = guess_encoding(content)
    return None if encoding == WESTERN else encoding


def has_byte_order_mark(content: bytes) -> bool:
    """Tell whether a text declares its encoding itself."""
    return content.startswith(
        (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
    )


def fitting_code_pages(content: bytes) -> Iterator[str]:
    """Yield the common code pages in which these bytes are text."""
    for encoding in _LANGUAGES:
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        yield encoding


def looks_western(raw: bytes) -> bool:
    """Tell whether bytes read as words of a Western European language."""
    text = raw.decode(WESTERN, "replace")
    runs = re.finditer(r"[^\0-\x7f]+", text.replace("’", "'").replace("\xa0", " "))
    return all(_WESTERN_PIECES.match(run.string, run.start()) for run in runs)


def ask_for_encoding(raw: bytes, content: bytes) -> str:
    """Say how a cell reads in each code page that fits its file, and how to choose."""
    readings = (
        f"{raw.decode(encoding, 'replace')[:30]!r} in {encoding} ({_LANGUAGES[encoding]})"
        for encoding in fitting_code_pages(content)
    )
    listed = ", ".join(readings)
    return (
        f"It reads as {listed}. "
        * bool(listed)
        + f"Give the right code page as {option('encoding')}, or save the file as CSV "
        "UTF-8."
    )
