"""Recordings in .gz and .zip files, which are unpacked to a temporary folder."""

import gzip
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._formats.npy import read_npz
from hrvlearn.io._listing import list_recordings
from hrvlearn.io._pulse_waves import PulseWaveFound
from hrvlearn.io._recordings import kind_of
from hrvlearn.io._request import Request, option
from hrvlearn.io._scratch import Scratch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

Reader: TypeAlias = Callable[[Request], ECGSource | RRSeries]

_DEEPEST = 2  # a .gz file in a .zip file, as in a BIDS data set
_MOST_MEMBERS = 10_000
_MOST_LISTED = 10
_CHUNK_BYTES = 2**20
_DEFLATE_RATIO = 1032  # the most that it can reach
_HEADERS = (".hea", ".vhdr")
_DAMAGED = "The archive is truncated or corrupt"


class _Reading(NamedTuple):
    member: str
    recording: ECGSource | RRSeries
    attempt: Request


def is_gzip(head: bytes) -> bool:
    """Tell whether a file starts as a .gz file does."""
    return head.startswith(b"\x1f\x8b\x08")


def is_zip(head: bytes) -> bool:
    """Tell whether a file starts as a zip archive, and thus an .xlsx file, does."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_gzip(request: Request, read_file: Reader) -> ECGSource | RRSeries:
    """Read the one file that is packed, with the rest of its record if it has a header."""
    path = request.path
    with _unpacking(request) as (scratch, inner):
        target = scratch.path / _unpacked_name(path)
        _gunzip(path, target, request)
        beside = [
            p for p in path.parent.iterdir() if p.name.startswith(f"{target.stem}.")
        ]
        if any(Path(_unpacked_name(p)).suffix in _HEADERS for p in beside):
            for other in filter(Path.is_file, beside):
                copy = scratch.path / _unpacked_name(other)
                if not copy.exists():
                    _bring(other, copy, request)
        recording = read_file(replace(inner, path=target, packed=path))
        return _holding(recording, scratch)


def read_zip(
    request: Request, read_file: Reader, member: str | None = None
) -> ECGSource | RRSeries:
    """Read the member that is named, or else the only one that holds a recording."""
    with _unpacking(request) as (scratch, inner):
        files = _unzip(request, scratch.path, member)
        if member is not None:
            path = scratch.path / member
            if not {path, Path(f"{path}.hea")} & set(files):
                raise ReadError(f"{request.path.name} holds no such file.")
            return _holding(read_file(replace(inner, path=path)), scratch)
        if request.path.suffix.lower() == ".npz":
            return read_npz(files, request)
        chosen = _choose(scratch.path, inner, read_file)
        request.adopt(chosen.attempt)
        return _holding(chosen.recording, scratch)


@contextmanager
def _unpacking(request: Request) -> Iterator[tuple[Scratch, Request]]:
    if request.depth == _DEEPEST:
        raise ReadError("It is an archive within archives. Unpack it first.")
    scratch = Scratch()
    try:
        yield scratch, replace(request, depth=request.depth + 1, packed=None)
    except BaseException:
        scratch.remove()  # or the traceback would keep it
        raise


def _holding(recording: ECGSource | RRSeries, scratch: Scratch) -> ECGSource | RRSeries:
    """Keep the folder for as long as samples may be read from it."""
    if isinstance(recording, RRSeries):
        scratch.remove()
        return recording

    def read(start: int, stop: int, _: Scratch = scratch) -> FloatArray:
        return recording.read(start, stop)

    return replace(recording, read=read)


def _unpacked_name(path: Path) -> str:
    return (
        path.stem
        if path.suffix.lower() == ".gz" and path.stem.strip(".")
        else path.name
    )


def _spend(n_bytes: int, request: Request) -> None:
    """Count bytes against one limit for all that a reading unpacks."""
    request.unpacked.append(n_bytes)
    _limits.check_unpacked(sum(request.unpacked))


def _bring(path: Path, target: Path, request: Request) -> None:
    if path.name != target.name:
        _gunzip(path, target, request)
    else:
        _spend(path.stat().st_size, request)
        shutil.copyfile(path, target)


def _gunzip(path: Path, target: Path, request: Request) -> None:
    with path.open("rb") as file:
        size = file.seek(0, 2)
        file.seek(max(size - 4, 0))
        stated = int.from_bytes(file.read(4), "little")
    # The trailer tells most bombs at once. It may lie, so the bytes are counted too.
    if stated <= _DEFLATE_RATIO * size:
        _limits.check_unpacked(stated)
    room = _limits.MOST_UNPACKED_BYTES - sum(request.unpacked)
    with gzip.open(path) as packed, target.open("wb") as file:
        try:
            while file.tell() <= room and (chunk := packed.read1(_CHUNK_BYTES)):
                file.write(chunk)
        except EOFError:
            request.warn(f"{_DAMAGED}; what lay before the cut was read.")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ReadError(f"{_DAMAGED} ({error}).") from error
        _spend(file.tell(), request)


def _unzip(request: Request, folder: Path, member: str | None) -> list[Path]:
    """Unpack all members, or one with those that it may need; none leaves the folder."""
    try:
        with zipfile.ZipFile(request.path) as archive:
            members = [info for info in archive.infolist() if not info.is_dir()]
            for info in members:  # as some Windows programs write them
                info.filename = info.filename.replace("\\", "/")
            if member is not None:
                members = [info for info in members if _serves(info.filename, member)]
            _limits.check_limit(len(members), _MOST_MEMBERS, "files")
            if any(info.flag_bits & 1 for info in members):
                raise ReadError("The archive has a password. Unpack it first.")
            # For these methods, zipfile never inflates past the size that is stated.
            if {info.compress_type for info in members} - {0, zipfile.ZIP_DEFLATED}:
                raise ReadError("The archive uses a rare compression. Unpack it first.")
            _spend(sum(info.file_size for info in members), request)
            return [Path(archive.extract(info, folder)) for info in members]
    except ReadError:
        raise
    except Exception as error:  # of zipfile, zlib, or names that no folder can hold
        if isinstance(error, OSError) and error.strerror == "No space left on device":
            raise
        raise ReadError(f"{_DAMAGED} ({error}).") from error


def _serves(name: str, member: str) -> bool:
    stem = PurePosixPath(member).with_name(
        PurePosixPath(member).name.split(".")[0] or "_"
    )
    return name == member or name.startswith(str(stem)) or name.endswith("physio.json")


def _choose(folder: Path, request: Request, read_file: Reader) -> _Reading:
    paths = {p.relative_to(folder).as_posix(): p for p in list_recordings(folder)}
    if len(paths) == 1:
        ((member, path),) = paths.items()
        attempt = request.attempt(path=path)
        return _Reading(member, read_file(attempt), attempt)
    errors: dict[str, str] = {}
    pulse_waves: list[PulseWaveFound] = []  # they count only if nothing else is read
    # A stated kind would make anything pass, so at first it only picks among the rest.
    for kind in dict.fromkeys([None, request.kind]):
        readings: list[_Reading] = []
        for member, path in paths.items():
            attempt = request.attempt(path=path, kind=kind)
            try:
                recording = _read_member(read_file, attempt, request.kind)
            except ValueError as error:
                _limits.check_unpacked(sum(request.unpacked))
                errors[member] = str(error)
                pulse_waves += [error] if isinstance(error, PulseWaveFound) else []
                continue
            if request.kind in (None, kind_of(recording)):
                readings.append(_Reading(member, recording, attempt))
            if len(readings) > _MOST_LISTED:
                break
        if len(readings) == 1:
            return _one_of_several(readings[0], errors)
        if readings:
            raise _several(readings, request)
    if pulse_waves and request.kind is None:
        raise pulse_waves[0]
    raise _none(errors, request)


def _read_member(
    read_file: Reader, attempt: Request, kind: str | None
) -> ECGSource | RRSeries:
    """Read a member as what it shows itself to be, a pulse wave only if that is wanted."""
    try:
        return read_file(attempt)
    except PulseWaveFound:
        if kind != "ppg":
            raise
        return read_file(replace(attempt, kind=kind))


def _one_of_several(reading: _Reading, errors: dict[str, str]) -> _Reading:
    """Say which member was read, and warn if one that is named alike could not be."""
    member, recording, attempt = reading
    for other, error in errors.items():
        if other != member and re.sub(r"\d", "", other) == re.sub(r"\d", "", member):
            attempt.warn(f"Its {member} was read, since {other} cannot be. {error}")
    if isinstance(recording, ECGSource):
        channel = f"{recording.channel} in {member}" if recording.channel else member
        recording = replace(recording, channel=channel)
    return _Reading(member, recording, attempt)


def _several(readings: list[_Reading], request: Request) -> ReadError:
    listed = ", ".join(reading.member for reading in readings[:_MOST_LISTED])
    kinds = {type(reading.recording) for reading in readings}
    return ReadError(
        f"It holds several recordings: {listed}{', …' * (len(readings) > _MOST_LISTED)}. "
        f"Choose one by a path such as {request.path.name}/{readings[0].member}"
        + f", or with {option('kind')}" * (len(kinds) > 1)
        + "."
    )


def _none(errors: dict[str, str], request: Request) -> ReadError:
    causes = [f"\n  {member}: {error}" for member, error in errors.items()]
    if not causes:
        return ReadError("The archive holds no recording.")
    return ReadError(
        f"None of its {len(causes)} files can be read as a recording. To read one, give a "
        f"path such as {request.path.name}/{next(iter(errors))}."
        + "".join(causes[:_MOST_LISTED])
    )
