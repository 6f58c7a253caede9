"""Which cases of vitaldb-arrhythmia are operations on one patient."""

import csv
from functools import lru_cache
from pathlib import Path


def first_case(metadata: Path, case: str) -> str:
    """Name the lowest case of this one's patient; itself if the file does not say."""
    if not metadata.is_file():
        return case
    return _first_cases(metadata.read_bytes()).get(case, case)


@lru_cache(maxsize=1)
def _first_cases(content: bytes) -> dict[str, str]:
    rows = csv.DictReader(content.decode("utf-8-sig", errors="replace").splitlines())
    cases: dict[str, list[str]] = {}
    for row in rows:
        case, patient = row.get("case_id"), row.get("subjectid")
        if case and patient and case.isdecimal():
            cases.setdefault(patient, []).append(case)
    return {case: min(own, key=int) for own in cases.values() for case in own}
