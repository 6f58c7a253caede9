"""The real ECG that the waveform model learns from, and what is known of each beat.

A label is the set of classes that the annotations allow, such as "AF other".
"""

import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.io import loadmat
from scipy.ndimage import binary_opening
from scipy.signal import resample_poly

from hrvlearn import ECG, read
from hrvlearn.datasets import cached_records, fetch_record
from hrvlearn.datasets._cache import cache_folder
from hrvlearn.datasets._databases import CHALLENGE_LABELS, subject_of
from hrvlearn.ecg._detection.blocks import detect_beats
from hrvlearn.ecg._detection.learned import shipped_networks
from hrvlearn.ecg._labelling.network import KINDS, RHYTHMS
from hrvlearn.records._source import ECGSource

FS = 200  # Hz; all training ECG is held at this rate

ANY_KIND, ANY_RHYTHM = " ".join(KINDS), " ".join(RHYTHMS)
NOT_AF = "sinus other"
# Escape beats count as normal in the AAMI's classes, though they are not sinus beats.
_KIND_OF_SYMBOL = {
    **dict.fromkeys("NLRB", "N"),
    **dict.fromkeys("AaJS", "S"),
    **dict.fromkeys("VE", "V"),
    **dict.fromkeys("ej", "N S"),
    **dict.fromkeys("F/", "V Q"),
}
_RHYTHM_OF_EPISODE = {
    **dict.fromkeys(["N", "NSR", "SBR", "B", "T", "AB", "BI"], "sinus"),
    **dict.fromkeys(["AFL", "SVTA", "VT", "IVR", "NOD", "P", "BII", "VER"], "other"),
    **dict.fromkeys(["VF", "VFIB", "VFL", "ASYS"], "other unreadable"),
    "AFIB": "AF",
    "PREX": NOT_AF,
}
_KIND_IN_EPISODE = {"VT": "V", **dict.fromkeys(["VF", "VFIB", "VFL"], "V Q")}
# A strip's diagnosis, with the kinds and rhythms that it allows.
DIAGNOSES = {
    "sinus": ("N", "sinus"),
    "ectopy": ("N S V", "sinus"),
    "AF": ("N V", "AF"),
    "flutter": ("N S V", "AF other"),
    "other": (ANY_KIND, NOT_AF),
    "noise": (ANY_KIND, "unreadable"),
}
# SNOMED codes, or words of ludb's headers, in order of precedence.
_FINDINGS = {
    "AF": "164889003|Atrial fibrillation",
    "flutter": "164890007|Atrial flutter",
    "other": "233917008|251180001|pacing|pacemaker|III degree|Sinoatrial block",
    "ectopy": "284470004|17338001|251173003|extrasystole",
    "sinus": "",
}


class Recording(NamedTuple):
    """Leads at `FS`, with the labels that hold from each of `times` on."""

    name: str
    subject: str
    leads: np.ndarray
    times: np.ndarray
    kinds: np.ndarray
    rhythms: np.ndarray
    beats_are_labelled: bool = False
    diagnosis: str = ""


def allow(labels, classes):
    """Turn labels into rows that tell whether each class is allowed."""
    names, rows = np.unique(labels, return_inverse=True)
    return np.array([[c in name.split() for c in classes] for name in names])[rows]


def kinds_of(symbols):
    return np.array([_KIND_OF_SYMBOL.get(symbol, ANY_KIND) for symbol in symbols])


def episodes_at(record, times):
    """Name the episode at each time; "" before the first."""
    names = np.append("", record.rhythms["rhythm"].to_numpy(str))
    return names[np.searchsorted(record.rhythms["start"], times, side="right")]


def rhythms_of(episodes):
    return np.array([_RHYTHM_OF_EPISODE.get(name, ANY_RHYTHM) for name in episodes])


def load(database, name):
    if database in ("mitdb", "svdb", "ltafdb"):
        return _beat_by_beat(database, name)
    if database == "vfdb":
        return _by_episode(name)
    leads, fs, diagnosis = read_strip(database, name)
    kind, rhythm = DIAGNOSES[diagnosis]
    person = name.partition("_")[0]  # eegmat records each person twice
    return Recording(
        f"{database}/{name}",
        f"{database}/{person}",
        _resample(leads, fs),
        np.zeros(1),
        np.array([kind]),
        np.array([rhythm]),
        diagnosis=diagnosis,
    )


def read_strip(database, name):
    """Return the leads, rate and diagnosis of a recording that is labelled as a whole."""
    folder = cache_folder(database)
    if database == "eegmat":  # healthy students
        ecg = read(folder / f"{name}.edf")
        return ecg.signal[np.newaxis], ecg.fs, "sinus"
    if database == "challenge-2017":
        ecg = fetch_record(database, name).ecg
        label = re.search(f"{name},(.)", (folder / CHALLENGE_LABELS).read_text())[1]
        diagnosis = {"N": "sinus", "A": "AF", "O": "other", "~": "noise"}[label]
        return ecg.signal[np.newaxis], ecg.fs, diagnosis
    header = next(folder.rglob(f"{name}.hea"))
    record = wfdb.rdrecord(header.with_suffix(""))
    notes = " ".join(record.comments)
    diagnosis = next(d for d, words in _FINDINGS.items() if re.search(words, notes))
    return np.nan_to_num(record.p_signal.T), record.fs, diagnosis


def chapman_records():
    return Path(__file__).with_name("chapman_records.txt").read_text().split()


def detect(signal, fs):
    return detect_beats(ECGSource.from_ecg(ECG(signal, fs)), shipped_networks())


def _beat_by_beat(database, name):
    record = fetch_record(database, name, signal=False)
    leads = _resample(*_holter_leads(database, name))
    beats = record.beats.crop(0, leads.shape[1] / FS)
    kinds = kinds_of(beats.labels)
    rhythms = rhythms_of(episodes_at(record, beats.beat_times))
    if record.rhythms.empty:  # svdb, where a long run of S beats may be AF
        is_run = binary_opening(kinds == "S", np.ones(8))
        rhythms = np.where(is_run, "AF other", NOT_AF)
    return Recording(
        f"{database}/{name}",
        record.subject,
        leads,
        beats.beat_times,
        kinds,
        rhythms,
        True,
    )


def _by_episode(name):
    record = fetch_record("vfdb", name, signal=False)
    times = np.append(0, record.rhythms["start"])
    episodes = episodes_at(record, times)
    kinds = [_KIND_IN_EPISODE.get(episode, ANY_KIND) for episode in episodes]
    # vfdb marks the malignant rhythms with care, but its "N" can be any other.
    rhythms = np.where(episodes == "N", "sinus AF other", rhythms_of(episodes))
    leads = _resample(*_holter_leads("vfdb", name))
    subject = subject_of("vfdb", name)
    return Recording(f"vfdb/{name}", subject, leads, times, np.array(kinds), rhythms)


def _holter_leads(database, name):
    """Return both leads, for an hour at most; of ltafdb, an exported hour will do."""
    if database == "ltafdb" and name not in cached_records(database, signal=True):
        return loadmat(cache_folder("ltafdb-first-hour") / f"{name}m.mat")["val"], 128
    leads = [
        fetch_record(database, name, signal=True, channel=channel).ecg.crop(0, 3600)
        for channel in (0, 1)
    ]
    return np.nan_to_num([lead.signal for lead in leads]), leads[0].fs


def _resample(leads, fs):
    ratio = Fraction(FS, round(fs))
    leads = leads - np.median(leads, axis=1, keepdims=True)
    leads = resample_poly(leads, *ratio.as_integer_ratio(), axis=1, padtype="edge")
    return leads.astype(np.float32)
