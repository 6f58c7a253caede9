"""Recordings that wfdb or MNE has already loaded."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError
from tests.io._files import annotation_bytes, ecg_in_mv
from tests.io._lab_files import breathing

MV, RESP = ecg_in_mv(), breathing(8)


@pytest.fixture
def record(save):
    """Write breathing at 125 Hz, and an ECG in µV with two samples a frame."""
    frames = np.c_[RESP[::2], MV.reshape(-1, 2)]
    save(np.round(1000 * frames).astype("<i2").tobytes(), "rec.dat")
    save(annotation_bytes([100, 104, 102, 900, 103]), "rec.atr")
    signals = "rec.dat 16 1000/l 16 0 0 0 0 Resp\nrec.dat 16x2 1/uV 16 0 0 0 0 II\n"
    return str(save(f"rec 2 125 1000\n{signals}", "rec.hea").with_suffix(""))


@pytest.mark.parametrize("physical", [True, False])
def test_a_wfdb_record_reads_as_its_file_does(record, physical):
    assert read(wfdb.rdrecord(record, physical=physical, smooth_frames=False)) == read(
        record
    )
    averaged = read(wfdb.rdrecord(record, physical=physical), species="dog")
    assert (averaged.fs, averaged.species) == (125, "dog")
    assert_allclose(averaged.signal, MV.reshape(-1, 2).mean(axis=1), atol=1e-3)


def test_a_wfdb_record_needs_samples_of_an_ecg(record):
    with pytest.raises(ReadError, match="rdrecord"):
        read(wfdb.rdheader(record))
    with pytest.raises(ReadError, match=r"rec\.hea: .*'Resp'.*no heartbeats"):
        read(wfdb.rdrecord(record, channels=[0]))


def test_wfdb_annotations_read_as_their_file_does(record):
    series = read(wfdb.rdann(record, "atr"))
    assert series == read(f"{record}.atr")
    assert series.valid.tolist() == [True, True, False, True]


def test_wfdb_annotations_need_a_rate_and_beats():
    marks = wfdb.Annotation(
        "a", "atr", np.array([0, 90, 200, 400]), ["N", "+", "V", "N"]
    )
    with pytest.raises(ReadError, match="fs="):
        read(marks)
    series = read(marks, fs=250)
    assert (series.intervals.tolist(), series.labels.tolist()) == (
        [800] * 2,
        list("NVN"),
    )
    with pytest.raises(ReadError, match="no beats"):
        read(wfdb.Annotation("a", "atr", np.array([0, 90]), ["+", "+"], fs=250))


class Raw:
    """What is used of MNE's class, for where MNE is not installed."""

    first_time, filenames = 2.0, (None,)

    def __init__(self, volts, names, types):
        self.volts, self.ch_names, self.types = volts, names, types
        self.n_times, self.annotations = volts.shape[1], []
        self.info = {"sfreq": 250.0, "bads": [], "chs": [{"unit": 107}] * len(names)}

    def get_channel_types(self):
        return self.types

    def get_data(self, picks, start, stop, verbose):
        return self.volts[picks, start:stop]


@pytest.fixture(params=["stand-in", "mne"])
def raw(request):
    """Return three channels with a splice at 4 s, 1 s not recorded, and a blink."""
    volts = np.array([RESP, -MV, MV]) / 1000
    names, types = ["Cz", "EKG2", "BIO1"], ["eeg", "eeg", "ecg"]
    notes = [(1, 1, "BAD_ACQ_SKIP"), (4, 0, "EDGE boundary"), (6, 1, "BAD_blink")]
    if request.param == "mne":
        mne = pytest.importorskip("mne")
        info = mne.create_info(names, 250, types)
        raw = mne.io.RawArray(volts, info, first_samp=500, verbose="error")
        return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    raw = Raw(volts, names, types)
    raw.annotations = [
        {"onset": 2 + onset, "duration": length, "description": text}
        for onset, length, text in notes
    ]
    return raw


def test_an_mne_raw_gives_its_ecg_in_mv_with_its_gaps(raw):
    ecg = read(raw)
    missing = np.isnan(ecg.signal)
    assert (ecg.fs, ecg.name) == (250, "raw")
    assert_array_equal(np.flatnonzero(missing), np.r_[250:500, 988:1012])
    assert_allclose(ecg.signal[~missing], MV[~missing])
    raw.info["bads"] = ["BIO1"]
    assert_allclose(read(raw).signal, -ecg.signal)
    assert read(raw, channel="BIO1") == ecg


def test_anything_else_is_a_type_error():
    with pytest.raises(TypeError, match=r"got ndarray.*ECG\(signal, fs\)"):
        read(MV)
