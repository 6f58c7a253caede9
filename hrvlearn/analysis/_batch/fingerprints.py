"""Telling whether a recording has changed, without reading it."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from hrvlearn.io._formats.wfdb import header_listing, member_files
from hrvlearn.io._listing import companions


def fingerprints(
    paths: Iterable[Path], more_of: Callable[[Path], list[Path]] = lambda _: []
) -> dict[Path, str]:
    """Digest the sizes and times of all the files that make up each recording."""
    folders: dict[Path, dict[str, list[Path]]] = {}
    digests = {}
    for path in paths:
        if path.parent not in folders:
            folders[path.parent] = _files_by_stem(path.parent)
        parts = _parts(path, folders[path.parent]) | set(more_of(path))
        states = repr([(part.name, _state(part)) for part in sorted(parts)])
        digests[path] = hashlib.sha256(states.encode()).hexdigest()[:24]
    return digests


def _files_by_stem(folder: Path) -> dict[str, list[Path]]:
    files = defaultdict(list)
    with suppress(OSError):
        for path in folder.iterdir():
            files[path.stem].append(path)
    return files


def _parts(path: Path, by_stem: dict[str, list[Path]]) -> set[Path]:
    """Follow WFDB headers to their signals, annotations and segments."""
    parts = {path, *companions(path)}
    headers = [file for file in by_stem[path.stem] if file.suffix.lower() == ".hea"]
    if headers:
        parts.update(by_stem[path.stem])
    with suppress(OSError, ValueError):  # reading the recording reports it
        if not headers and path.suffix.lower() in (".dat", ".mat"):
            headers = [found] if (found := header_listing(path, search=True)) else []
        for header in headers:
            members = {header.parent / name for name in member_files(header)} - parts
            parts |= {header, *members}
            headers += [file for file in members if file.suffix == ".hea"]
    return parts


def _state(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Copying tools can restore the modification time, but not the change time.
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
