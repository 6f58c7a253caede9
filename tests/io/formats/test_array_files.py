"""MATLAB, NumPy and WAV files."""

import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io import _limits
from tests.io._files import ENDS, RR, ecg_in_mv
from tests.io._lab_files import (
    breathing,
    labchart_variables,
    mat_bytes,
    npy_bytes,
    wav_bytes,
)

MV = ecg_in_mv(12)
TIME, RESP = np.arange(MV.size) / 250, breathing()
COUNTS = np.round(MV * 20)
ODDS = {
    "note": "Jane",
    "empty": [],
    "phase": [1j, 2],
    "links": sparse.eye(3, format="csc"),
    "mixed": np.array(["a", 1, {"b": [1, 2]}], object),
    "limits": [0.5, 40],
}

ECG_VARIABLES = {
    "named": {"ecg": MV, "resp": RESP, "rr": RR, "Fs": 250, **ODDS},
    "by its heartbeats": {"x": MV, "sampling_rate": 250, **ODDS},
    "with times": {"t": TIME, "signal": MV},
    "a matrix with times": {"ecg": np.c_[TIME, MV]},
    "channels in rows": {"val": [RESP, MV], "fs": 250},
    "a struct": {"rec": {"ecg": {"data": MV, "fs": 250}, "ppg": {"x": RESP, "fs": 64}}},
    "a rate for each": {"ecg": MV, "fs_ecg": 250, "resp": RESP[::5], "fs_resp": 50},
    "AcqKnowledge": {
        "data": np.c_[2 * MV, MV / 1000],
        "labels": np.array(["Analog", "ECG100C"]),
        "units": np.array(["mV", "Volts"]),
        "isi": 4,
        "isi_units": "ms",
    },
    "EEGLAB": {
        "EEG": {
            "data": [2 * MV, MV],
            "srate": 250,
            "chanlocs": np.array([("EXG1",), ("EKG",)], [("labels", object)]),
        }
    },
}


@pytest.mark.parametrize("layout", ECG_VARIABLES)
def test_matlab_layouts_read_alike(read_back, layout):
    ecg = read_back(mat_bytes(ECG_VARIABLES[layout], do_compression=len(layout) % 2))
    assert ecg.fs == 250
    assert_allclose(ecg.signal, MV)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (mat_bytes({"RR": RR / 1000}, format="4"), {}),
        (mat_bytes({"x": RR, **ODDS}), {}),
        (mat_bytes(ECG_VARIABLES["named"]), {"kind": "rr"}),
        (mat_bytes({"a": {"rest": RR, "tilt": RR[9:]}}), {"column": "rest"}),
        (mat_bytes({"rpeaks": np.r_[0, np.cumsum(RR)] * 2, "fs": 2000}), {}),
        (npy_bytes(RR.astype(">i2")), {}),
        (npy_bytes(np.c_[ENDS, RR]), {}),
        (npy_bytes(np.rec.fromarrays([RR / 2, RR], names="a,ibi")), {}),
    ],
    ids=range(8),
)
def test_intervals_in_arrays(read_back, content, options):
    assert_allclose(read_back(content, **options).intervals, RR)


def test_an_array_needs_a_rate_and_an_npz_may_hold_it(read_back, tmp_path):
    with pytest.raises(ReadError, match="no sampling rate"):
        read_back(npy_bytes(MV))
    assert_array_equal(read_back(npy_bytes(MV), fs=250, channel=0).signal, MV)
    np.savez_compressed(tmp_path / "rest.npz", signals=np.c_[RESP, MV], fs=250)
    assert read(tmp_path / "rest.npz") == read_back(npy_bytes(MV), fs=250).replace(
        name="rest"
    )


def test_labchart_for_matlab_keeps_its_blocks_apart(read_back):
    ecg = read_back(mat_bytes(labchart_variables(MV)))
    assert_allclose(ecg.signal, np.r_[MV, np.full(48 * 250, np.nan), MV])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mat_bytes({"rest": RR, "tilt": RR[9:]}), "0 'rest', 1 'tilt'.*column="),
        (mat_bytes({"ecg": MV, "fs_resp": 50}), "no sampling rate"),
        (mat_bytes({"band": [0.5, 0.7]}), "too few"),
        (mat_bytes({"name": "Jane"}), "no vector"),
        (mat_bytes({"rr": RR})[:-20], "truncated"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (npy_bytes(RR)[:-8], "truncated"),
        (
            npy_bytes(RR).replace(b"(120,), }" + b" " * 9, b"(120000000000,), }"),
            "truncated",
        ),
        (npy_bytes(np.zeros((9, 9, 9))), "no vector"),
        (wav_bytes(1000 * RESP), "shows no heartbeats"),
    ],
    ids=range(10),
)
def test_refusals(read_back, content, cause):
    with pytest.raises(ReadError, match=cause):
        read_back(content)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


def test_nothing_is_unpickled(read_back):
    with pytest.raises(ReadError, match="pickled"):
        read_back(npy_bytes(np.array([Trap()])))


def test_a_type_that_would_crash_scipy_is_refused(read_back):
    content = bytearray(mat_bytes({"rr": RR}))
    assert content[176] == 9  # the type of its values
    content[176:178] = b"\xff\x7f"
    with pytest.raises(ReadError, match="corrupt"):
        read_back(bytes(content))


def test_a_matlab_file_is_inflated_only_up_to_the_limit(read_back, monkeypatch):
    monkeypatch.setattr(_limits, "MOST_UNPACKED_BYTES", 10_000)
    packed = zlib.compress(bytes(10**6))
    tag = np.array([15, len(packed)], "<u4").tobytes()
    with pytest.raises(ReadError, match="limit of 10,000 bytes"):
        read_back(mat_bytes({}) + tag + packed)


def test_wav_gives_the_counts_of_the_channel_with_heartbeats(read_back):
    ecg = read_back(wav_bytes(1000 * RESP, COUNTS))
    assert ecg.fs == 250
    assert_array_equal(ecg.signal, COUNTS)
    with pytest.warns(ReadWarning, match="truncated"):
        assert_array_equal(read_back(wav_bytes(COUNTS)[:-1000]).signal, COUNTS[:-500])


def test_a_wfdb_header_describes_its_matlab_file(save):
    path = save(
        mat_bytes({"val": COUNTS.astype("<i2")[np.newaxis]}, format="4"), "r.mat"
    )
    save(f"r 1 128 {MV.size}\nr.mat 16+24 20/mV 16 0 0 0 0 ECG\n", "r.hea")
    assert read(path).fs == 128
    assert_allclose(read(path).signal, COUNTS / 20)
