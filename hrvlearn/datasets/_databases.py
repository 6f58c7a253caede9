"""What each supported PhysioNet database holds, and where."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hrvlearn._params import check_choice
from hrvlearn.datasets._home import cache_folder
from hrvlearn.datasets._reading.patients import first_case

RECORD_NAME = "[A-Za-z0-9_]+"


@dataclass(frozen=True)
class Database:
    """The layout of one database."""

    version: str = "1.0.0"
    # Extensions of the annotation files that hold beats and rhythms; None for none.
    beats: str | None = "atr"
    rhythms: str | None = "atr"
    # Extension of the signal files; None if PhysioNet publishes none.
    signal: str | None = "dat"
    # Recordings last 10 hours or more, so their signals are fetched only on request.
    holter: bool = False
    # Leads whose waves are annotated, each in a file with the lead's name as extension.
    delineated_leads: tuple[str, ...] = ()
    # Records that lack the signal file or the annotations that the others have.
    without_signal: tuple[str, ...] = ()
    without_annotations: tuple[str, ...] = ()
    # The server's subfolder for records, or the archive that holds them all.
    folder: str = ""
    archive: str | None = None
    # A file that labels whole records.
    labels: str | None = None
    # A file that says which records are of one person; used if it is in the cache.
    patients: str | None = None
    # The database's folder on the server, where it is not the database's name.
    project: str | None = None
    # Where records are text and not WFDB files: a record's file, with {} for its name.
    text: str | None = None
    text_has_labels: bool = False
    record_name: str = RECORD_NAME

    @property
    def has_beat_labels(self) -> bool:
        """Whether beats are labelled by their type."""
        return self.beats is not None or self.text_has_labels

    @property
    def is_one_table(self) -> bool:
        """Whether all records are rows of one text file."""
        return self.text is not None and "{}" not in self.text

    def server_path(self, name: str) -> str:
        """Return where on the server a file of the cache comes from."""
        if name == self.labels:
            return name
        return self.archive or (name if name == "RECORDS" else self.folder + name)

    def records_among(self, names: Iterable[str]) -> list[str]:
        """Name, in order, the records whose header or text file is among these files."""
        before, _, after = (self.text or "{}.hea").partition("{}")
        pattern = f"{re.escape(before)}({self.record_name}){re.escape(after)}"
        matches = (re.fullmatch(pattern, name) for name in names)
        return sorted(match[1] for match in matches if match)


def _text_database(text: str, record_name: str = "[0-9]+", **others: Any) -> Database:
    return Database(
        beats=None,
        rhythms=None,
        signal=None,
        text=text,
        record_name=record_name,
        **others,
    )


AGES = "patient-info.csv"
CHALLENGE_LABELS = "REFERENCE-v3.csv"
_TWELVE_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", *(f"v{n}" for n in range(1, 7)))

DATABASES = {
    "actes": _text_database(
        "test_measure.csv", project="actes-cycloergometer-exercise"
    ),
    "afdb": Database(beats="qrs", holter=True, without_signal=("00735", "03665")),
    "challenge-2017": Database(
        beats=None,
        rhythms=None,
        signal="mat",
        archive="training2017.zip",
        labels=CHALLENGE_LABELS,
    ),
    "chf2db": Database(beats="ecg", rhythms="ecg", signal=None, holter=True),
    "ltafdb": Database(holter=True),
    "ltstdb": Database(holter=True),
    "ludb": Database(
        "1.0.1", None, None, delineated_leads=_TWELVE_LEADS, folder="data/"
    ),
    "meditation": _text_database(
        "{}",
        r"(?:chi/C|yoga/Y)[0-9]+\.(?:med|pre)|(?:ironman/I|metron/M|normal/N)[0-9]+",
        folder="data/",
    ),
    "mitdb": Database(),
    "nsr2db": Database(beats="ecg", rhythms="ecg", signal=None, holter=True),
    "nsrdb": Database(holter=True),
    "nstdb": Database(without_annotations=("bw", "em", "ma")),
    "rr-interval-healthy-subjects": _text_database("{}.txt", labels=AGES),
    "svdb": Database(),
    "vfdb": Database(beats=None),
    "vitaldb-arrhythmia": _text_database(
        "Annotation_file_{}.csv",
        folder="Annotation_Files/",
        text_has_labels=True,
        patients="metadata.csv",
    ),
}

# Records that share runs of intervals; benchmarks/shared_recordings.py searches for such.
_SVDB_FROM_AFDB = {
    "04015": ["866"],
    "04048": ["849"],
    "04126": ["828", "829", "876", "877"],
    "04746": ["844"],
    "04908": ["845"],
    "04936": ["867"],
    "06453": ["841", "886"],
    "06995": ["824"],
    "08219": ["826"],
    "08378": ["890"],
    "08455": ["843"],
}
# The svdb records that are half hours of afdb records, and so for testing only.
AFDB_EXCERPTS = frozenset(name for names in _SVDB_FROM_AFDB.values() for name in names)
# The sleepers N1 to N11 of the meditation study are nights of these nsrdb records.
_SLEEPERS = [
    "16265",
    "16272",
    "16273",
    "16539",
    "16773",
    "16786",
    "16795",
    "17453",
    "18177",
    "18184",
    "19093",
]
_SAME_PERSON = {
    **{f"meditation/N{n}": f"nsrdb/{source}" for n, source in enumerate(_SLEEPERS, 1)},
    "mitdb/202": "mitdb/201",
    "svdb/875": "svdb/874",
    "svdb/879": "svdb/878",
    **{
        f"svdb/{name}": f"afdb/{source}"
        for source, names in _SVDB_FROM_AFDB.items()
        for name in names
    },
}


def database_layout(database: str) -> Database:
    """Return the layout of a database, or raise for an unknown name."""
    check_choice("database", database, DATABASES)
    return DATABASES[database]


def has_signal(database: str, record: str) -> bool:
    """Say whether PhysioNet publishes the signal of a record."""
    layout = database_layout(database)
    return layout.signal is not None and record not in layout.without_signal


def wants_signal(database: str, signal: bool | None) -> bool:
    """Resolve a `signal` option, which by default leaves out the Holter signals."""
    check_choice("signal", signal, (None, True, False))
    layout = database_layout(database)
    return layout.signal is not None and not layout.holter if signal is None else signal


def record_files(
    database: str, record: str, *, signal: bool, lead: str | None = None
) -> list[str]:
    """Name a record's files; of wave annotations, those of `lead` or of every lead."""
    layout = database_layout(database)
    if not re.fullmatch(layout.record_name, record):
        raise ValueError(
            f"{record!r} is not a record name. list_records({database!r}) gives them."
        )
    if layout.text:
        return [layout.text.format(record), *([layout.labels] if layout.labels else [])]
    extensions: list[str | None] = ["hea"]
    if record not in layout.without_annotations:
        extensions += [layout.beats, layout.rhythms]
    extensions += [name for name in layout.delineated_leads if lead in (None, name)]
    if signal and has_signal(database, record):
        extensions.append(layout.signal)
    return [f"{record}.{ending}" for ending in dict.fromkeys(extensions) if ending]


def subject_of(database: str, record: str) -> str:
    """Name the person behind a record, the same in every database that reuses them."""
    if database == "nstdb" and record[:3].isdigit():
        database, record = "mitdb", record[:3]
    if database == "meditation":  # chi/C2.pre and chi/C2.med are one person
        record = record.rpartition("/")[2].partition(".")[0]
    if database == "ltstdb":  # the last digit counts the recordings of one subject
        record = record[:-1]
    if database in DATABASES and (patients := DATABASES[database].patients):
        record = first_case(cache_folder(database) / patients, record)
    name = f"{database}/{record}"
    return _SAME_PERSON.get(name, name)
