"""Listing and filling the cache of databases."""

from collections.abc import Iterable
from pathlib import Path

from hrvlearn.datasets._databases import (
    database_layout,
    has_signal,
    record_files,
    wants_signal,
)
from hrvlearn.datasets._fetching.download import download_files, download_listing
from hrvlearn.datasets._home import cache_folder
from hrvlearn.datasets._reading.text_records import table_records


def require_files(database: str, names: Iterable[str]) -> Path:
    """Return a database's folder, once these files are in it."""
    folder = cache_folder(database)
    missing = [name for name in names if not (folder / name).is_file()]
    if missing:
        layout = database_layout(database)
        # Without a listing, a cache that was filled in part would pass for the whole.
        with_listing = (
            layout.text is not None
            and not layout.is_one_table
            and not (folder / "RECORDS").is_file()
            and not _records_present(database)
        )
        download_files(database, missing, folder, with_listing=with_listing)
    return folder


def download_database(
    database: str,
    records: Iterable[str | int] | None = None,
    *,
    signal: bool | None = None,
) -> Path:
    """Fill the cache with a PhysioNet database, without loading it.

    Files that are already there are kept, and an interrupted one resumes where it broke.

    Parameters
    ----------
    database : str
        A name that `fetch_record` takes.
    records : list of str, default=None
        The records to download; by default all of `list_records`.
    signal : bool, default=None
        Whether to download signals as well as annotations. By default they are, except
        for the databases of 10- to 24-hour recordings.

    Returns
    -------
    Path
        The database's folder in the cache.

    Raises
    ------
    OSError
        If a file cannot be downloaded. The message says which file to put where.

    Examples
    --------
    >>> from hrvlearn.datasets import download_database
    >>> download_database("mitdb", ["100", "101"]).name  # doctest: +SKIP
    'mitdb'
    """
    signal = wants_signal(database, signal)
    if isinstance(records, str | int):
        records = [records]
    layout = database_layout(database)
    chosen = list_records(database) if records is None else list(map(str, records))
    names = [
        name
        for record in chosen
        for name in record_files(database, record, signal=signal)
    ]
    if layout.labels:
        names.append(layout.labels)
    folder = require_files(database, dict.fromkeys(names))
    if layout.is_one_table and (absent := set(chosen) - set(cached_records(database))):
        raise ValueError(
            f"{database} has no record {min(absent)}. list_records({database!r}) "
            "gives them."
        )
    return folder


def list_records(database: str) -> list[str]:
    """List the records of a PhysioNet database.

    The list is the file ``RECORDS`` in the database's cache folder, which is downloaded
    if it is absent. Shorten that file to work on part of a database. Where records are
    text files and the folder holds some but no ``RECORDS``, those are listed.

    Parameters
    ----------
    database : str
        A name that `fetch_record` takes.

    Returns
    -------
    list of str
        The record names.

    See Also
    --------
    cached_records : The records that can be read with no network.

    Examples
    --------
    >>> from hrvlearn.datasets import list_records
    >>> list_records("mitdb")[:3]  # doctest: +SKIP
    ['100', '101', '102']
    """
    layout, folder = database_layout(database), cache_folder(database)
    if layout.text and not (folder / "RECORDS").is_file():
        if layout.is_one_table:
            require_files(database, [layout.text])
        if records := _records_present(database):
            return records
        download_listing(database, folder)
    listing = require_files(database, ["RECORDS"]) / "RECORDS"
    lines = listing.read_text("utf-8-sig").split()
    # The server keeps some WFDB records in a subfolder; in the cache they are flat.
    return lines if layout.text else [line.rpartition("/")[2] for line in lines]


def cached_records(database: str, *, signal: bool = False) -> list[str]:
    """List the records that are in the cache, without using the network.

    Parameters
    ----------
    database : str
        A name that `fetch_record` takes.
    signal : bool, default=False
        Whether a record counts only if its signal is there as well as its annotations.

    Returns
    -------
    list of str
        The record names, sorted; empty if nothing is cached.

    Examples
    --------
    >>> from hrvlearn.datasets import cached_records, fetch_record
    >>> records = [fetch_record("mitdb", name) for name in
    ...            cached_records("mitdb", signal=True)[:1]]
    """
    database_layout(database)
    present = _files_present(database)
    return [
        record
        for record in _records_present(database)
        if present.issuperset(record_files(database, record, signal=signal))
        and (has_signal(database, record) or not signal)
    ]


def _files_present(database: str) -> set[str]:
    folder = cache_folder(database)
    nested = {f"{path.parent.name}/{path.name}" for path in folder.glob("*/*")}
    return nested | {path.name for path in folder.glob("*")}


def _records_present(database: str) -> list[str]:
    """Name the records of which the cache has the header or the text."""
    layout = database_layout(database)
    if layout.text and layout.is_one_table:
        table = cache_folder(database) / layout.text
        return table_records(table) if table.is_file() else []
    return layout.records_among(_files_present(database))
