"""The BIDMC records (Pimentel et al. 2017), from the CSV files in $HRVLEARN_DATA/bidmc."""

import re
from typing import NamedTuple

import pandas as pd

from hrvlearn import ECG, PPG
from hrvlearn.datasets._home import cache_folder

FS = 125
# The patients on whom the settings for pulses and breathing were chosen.
TUNED_ON = frozenset({
    "s01182", "s01995", "s06914", "s08915", "s11342", "s13927", "s17735", "s20486",
    "s26845", "s29503", "s30243", "s32195",
})  # fmt: skip


class Bedside(NamedTuple):
    patient: str
    ecg: ECG
    ppg: PPG
    breaths: list  # times in s, one array an annotator


def bedside_records():
    paths = sorted(cache_folder("bidmc").rglob("bidmc_*_Signals.csv"))
    if not paths:
        raise SystemExit(
            f"Put PhysioNet's bidmc_csv folder in {cache_folder('bidmc')}."
        )
    return [_read(path) for path in paths]


def groups_of(records):
    """Return which records are in each group that is reported."""
    tuned = pd.Series([record.patient in TUNED_ON for record in records]).to_numpy()
    return {"tuned on": tuned, "others": ~tuned, "all": tuned | True}


def _read(path):
    name = path.name.removesuffix("_Signals.csv")
    signals = pd.read_csv(path, skipinitialspace=True)
    marks = pd.read_csv(path.with_name(f"{name}_Breaths.csv"), skipinitialspace=True)
    facts = path.with_name(f"{name}_Fix.txt").read_text()
    return Bedside(
        re.search(r"wdb ID: (\w+)", facts)[1],
        ECG(signals["II"], FS, name),
        PPG(signals["PLETH"], FS, name),
        [marks[column].dropna().to_numpy() / FS for column in marks],
    )
