"""Pulse waves are read from the formats that hold ECG."""

import gzip

import numpy as np
import pytest
import wfdb

from hrvlearn import ECG, PPG, PulseDetector, RRSeries, read
from hrvlearn.exceptions import ReadError, ReadWarning
from tests.io._files import RR, ecg_in_mv, edf_bytes
from tests.io._lab_files import (
    breathing,
    mat_bytes,
    npy_bytes,
    pulse_wave,
    rows,
    wav_bytes,
    zip_bytes,
)

MV, PULSE, RESP = ecg_in_mv(12), pulse_wave(), breathing()
TIME, SLOW = np.arange(MV.size) / 250, PULSE[::10]
NOISE = np.random.default_rng(0).normal(0, 0.05, MV.size).round(3)
BVP = "1495437325.000000\n64.000000\n" + rows(pulse_wave(fs=64) - 0.3)


def edf(**signals):
    counts = {name: np.round(1000 * x).reshape(12, -1) for name, x in signals.items()}
    return edf_bytes({name: ("", records) for name, records in counts.items()})


def csv(**columns):
    return ",".join(columns) + "\n" + rows(*columns.values(), separator=",")


FILES = {
    "a column": (csv(time=TIME, resp=RESP, PPG=PULSE), {}, 250),
    "at 25 Hz": (csv(time=TIME[::10], ppg=SLOW), {}, 25),
    "at 25 Hz, in counts": (csv(ms=np.arange(300) * 40, pleth=800 + 99 * SLOW), {}, 25),
    "with a stated rate": (csv(Pulse=PULSE), {"fs": 250}, 250),
    "with no name": (rows(SLOW), {"fs": 25, "kind": "ppg"}, 25),
    "the best colour": (csv(t=TIME, ppg_red=NOISE, ppg_green=PULSE), {}, 250),
    "beside an ECG, by kind": (csv(t=TIME, ECG=MV, PPG=PULSE), {"kind": "ppg"}, 250),
    "beside an ECG, by name": (csv(t=TIME, ECG=MV, PPG=PULSE), {"column": "PPG"}, 250),
    "EDF": (edf(Resp=RESP, Pleth=SLOW), {}, 25),
    "EDF, beside a pulse rate": (edf(Pulse=np.full(12, 7.2), Pleth=PULSE), {}, 250),
    "EDF, by channel": (edf(ECG=MV, Pleth=SLOW), {"channel": "Pleth"}, 25),
    "MATLAB": (mat_bytes({"ppg": PULSE, "acc": NOISE[:999], "fs": 250}), {}, 250),
    "NumPy": (npy_bytes(PULSE), {"fs": 250, "kind": "ppg"}, 250),
    "WAV": (wav_bytes(1000 * NOISE, 1000 * PULSE), {"kind": "ppg"}, 250),
    "Empatica": (BVP, {}, 64),
    "gzip": (gzip.compress(BVP.encode()), {}, 64),
    "zip": (zip_bytes({"BVP.csv": BVP, "notes.txt": "none"}), {}, 64),
}


@pytest.mark.parametrize("case", FILES)
def test_a_pulse_wave_is_read(read_back, case):
    content, options, fs = FILES[case]
    wave = read_back(content, **options)
    assert (type(wave), wave.fs, wave.n_samples) == (PPG, pytest.approx(fs), 12 * fs)
    (pulses,) = PulseDetector().transform([wave])
    assert pulses.intervals[pulses.valid].mean() == pytest.approx(830, abs=2)


def test_wfdb_gives_the_ecg_unless_the_pulse_wave_is_asked_for(tmp_path):
    signals = np.column_stack([PULSE, MV])
    wfdb.wrsamp("a", 250, ["NU", "mV"], ["PLETH", "II"], signals, write_dir=tmp_path)
    assert isinstance(read(tmp_path / "a"), ECG)
    assert read(tmp_path / "a", kind="ppg").signal == pytest.approx(PULSE, abs=1e-3)


def test_an_archive_gives_its_beats_unless_the_pulse_wave_is_asked_for(read_back):
    archive = zip_bytes({"BVP.csv": BVP, "rr.csv": csv(RR=RR)})
    assert isinstance(read_back(archive), RRSeries)
    assert isinstance(read_back(archive, kind="ppg"), PPG)


def test_shape_alone_and_a_name_alone_are_believed_with_a_warning(read_back):
    with pytest.warns(ReadWarning, match="By its shape.*pulse wave.*kind="):
        assert isinstance(read_back(rows(TIME, PULSE)), PPG)
    with pytest.warns(ReadWarning, match="No pulses show"):
        assert isinstance(read_back(edf(PPG=NOISE)), PPG)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (csv(PPG=PULSE), {}, "is a pulse wave.*no sampling rate.*fs="),
        (edf(Pleth=PULSE[::25]), {}, "10 Hz cannot be a pulse wave's"),
        (csv(RR=RR), {"kind": "ppg"}, "holds beats, but kind="),
        (BVP, {"kind": "rr"}, "IBI.csv"),
    ],
    ids=range(4),
)
def test_refusals_name_their_mend(read_back, content, options, cause):
    with pytest.raises(ReadError, match=cause):
        read_back(content, **options)


def test_real_files(real_data):
    folder = real_data("more-exports")
    with pytest.warns(ReadWarning, match="By its shape"):
        timed = read(folder / "ppg.mat")
    waves = [
        read(folder / "biosppy_ppg.txt"),
        timed,
        read(folder / "empatica_e4.zip", kind="ppg"),
    ]
    assert [(type(w), round(w.fs)) for w in waves] == [
        (PPG, 1000),
        (PPG, 117),
        (PPG, 64),
    ]
    assert [wave.n_samples for wave in waves[:2]] == [20_000, 15_000]
