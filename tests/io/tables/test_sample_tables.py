import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrvlearn import ECG, read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._read import read_source
from hrvlearn.io._tables.evidence import is_wave
from tests.io._files import RR, apple_watch_text, ecg_in_mv, iso, lines

MV = ecg_in_mv()
UV = np.round(MV * 1000)
ROWS = np.arange(MV.size)
TIME = ROWS / 250
POLAR = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"

LAYOUTS = {
    "rate given": (lines("{}", MV), {"fs": 250}),
    "unit given": (lines("{}", UV), {"fs": 250, "unit": "µV"}),
    "decimal commas": (lines("{}", MV).replace(".", ","), {"fs": 250}),
    "row numbers": (lines("{},{:.0f}", ROWS, UV), {"fs": 250, "unit": "uV"}),
    "rate in a comment": (
        lines("{}", MV, header="# Sampling Rate (Hz):= 250.00\n"),
        {},
    ),
    "period in a title": (lines("{}", MV, header="4 msec/sample\nECG\nmV\n"), {}),
    "unit in a title": (lines("{}", UV, header="fs = 250\nUnit: uV\n"), {}),
    "seconds": (lines("{:.3f},{}", TIME, MV), {}),
    "ms": (lines("{:.0f}\t{}", TIME * 1000, MV), {}),
    "epoch": (lines("{:.3f},{}", TIME + 1.6e9, MV, header="timestamp,value\n"), {}),
    "dates": (lines("{},{}", iso(TIME), MV, header="Time,EKG\n"), {}),
    "volts": (lines("{:.3f},{:.6f}", TIME, MV / 1000, header="t,Lead II (V)\n"), {}),
    "among others": (
        lines("1,{:.3f},7,{}", TIME, MV, header="Resp,Time,PPG,ECG\n"),
        {},
    ),
    "a status named after the ECG": (
        lines("{:.3f},0,{}", TIME, MV, header="t,ECG lead off,ECG\n"),
        {},
    ),
    "second lead": (lines("{},0.5,{}", TIME, MV, header="t,I,II\n"), {"channel": 1}),
    "lead by name": (
        lines("{},0.5,{}", TIME, MV, header="t,I,II\n"),
        {"channel": "ii"},
    ),
    "AcqKnowledge text, with its row of counts": (
        lines(
            "{}\t{}", TIME / 60, MV, header=f"4 msec/sample\nmin\tCH1\n\t{MV.size}\n"
        ),
        {},
    ),
    "rdsamp": (
        lines(
            "'0:{:06.3f}',{},0.1",
            TIME,
            MV,
            header="'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n",
        ),
        {},
    ),
    "intervals on a few rows": (
        lines(
            "{},{}{}",
            1625889697969255482 + ROWS * 4_000_000,
            MV,
            np.where(ROWS % 200 == 9, ",72,830", ""),
            header="time,ecg,hr,rr,marker\n",
        ),
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(read_back, layout):
    text, options = LAYOUTS[layout]
    ecg = read_back(text, **options)
    assert ecg.fs == 250
    assert_allclose(ecg.signal, MV)


@pytest.mark.parametrize("fs", [128, 360, 513.625, 900, 1024])
def test_rate_from_times_rounded_to_the_ms(read_back, fs):
    ecg = read_back(lines("{:.3f},{}", ROWS / fs, MV))
    assert ecg.fs == pytest.approx(fs, rel=3e-4)
    assert_allclose(ecg.signal, MV)


def test_polar_sensor_logger_keeps_its_odd_rate_and_its_dropout(read_back):
    kept = np.delete(ROWS, range(730, 876))
    time = kept / 130.06
    sensor = 599616050941733632 + np.round(time * 1e9).astype(int)
    columns = iso(np.ceil(time * 2) / 2), sensor, time * 1000, UV[kept]
    ecg = read_back(lines("{};{};{:.6f};{:.0f}", *columns, header=POLAR))
    assert ecg.fs == pytest.approx(130.06, rel=1e-6)
    assert_allclose(ecg.signal, np.where(np.isin(ROWS, kept), MV, np.nan))


def test_rate_from_stamps_in_whole_seconds(read_back):
    stamps = iso(np.floor(TIME + 0.402))
    ecg = read_back(lines("{},{}", stamps, MV, header="time,ecg\n"))
    assert ecg.fs == 250
    assert_allclose(ecg.signal, MV)


def test_rate_and_dropout_from_one_stamp_a_packet(read_back):
    kept = ROWS[ROWS // 73 != 12]
    stamps = 1.6e12 + kept // 73 * 73 * 4
    ecg = read_back(lines("{:.0f},{}", stamps, MV[kept], header="timestamp,ecg\n"))
    assert ecg.fs == 250
    assert_allclose(ecg.signal, np.where(np.isin(ROWS, kept), MV, np.nan))


def test_late_packets_are_no_dropouts(read_back):
    delays = np.random.default_rng(0).exponential(0.03, ROWS.size)[ROWS // 8]
    stamps = np.maximum.accumulate(ROWS // 8 * 8 / 250 + delays)
    ecg = read_back(lines("{:.3f},{}", stamps, MV, header="time,ecg\n"))
    assert ecg.fs == pytest.approx(250, rel=0.01)
    assert_allclose(ecg.signal, MV)


def test_skipped_sample_numbers_are_a_dropout(read_back):
    kept = np.delete(ROWS, range(730, 876))
    ecg = read_back(lines("{},{}", kept, MV[kept], header="sample,ecg\n"), fs=250)
    assert_allclose(ecg.signal, np.where(np.isin(ROWS, kept), MV, np.nan))


def test_late_stamps_are_no_dropouts(read_back):
    time = TIME + 0.0039 * (ROWS % 97 == 50)
    assert_allclose(read_back(lines("{:.4f},{}", time, MV)).signal, MV)


def test_fs_overrides_the_times(read_back):
    assert read_back(LAYOUTS["seconds"][0], fs=256).fs == 256


@pytest.mark.parametrize(
    "text",
    [
        lines("{}", MV),
        lines("{}", MV, header="ECG\n"),
        lines("{}", MV + 1.5),
        lines("{:.0f}", MV * 200 + 1024),
        lines("{},{:.0f}", ROWS, UV, header="time,ecg\n"),
        lines("{},{}", 2 * ROWS, MV, header="sample,ecg\n"),
    ],
    ids=range(6),
)
def test_samples_without_a_rate_are_refused(read_back, text):
    with pytest.raises(ReadError, match=r"no sampling rate.*fs= \(--fs\)"):
        read_back(text)


def test_leads_listed_row_by_row_are_refused(read_back):
    text = lines("{0:.3f},I,{1}\n{0:.3f},II,{1}", TIME, MV, header="time,lead,value\n")
    with pytest.raises(ReadError, match="'lead' has several values"):
        read_back(text)


@pytest.mark.parametrize(("fs", "hum"), [(1000, 0), (250, 25)])
def test_noisy_counts_are_not_taken_for_intervals(read_back, fs, hum):
    noise = np.random.default_rng(0).normal(0, 8, 4000)
    mains = hum * np.sin(2 * np.pi * 50 * np.arange(4000) / fs)
    counts = 512 + 100 * ecg_in_mv(4000 // fs, fs) + noise + mains
    with pytest.raises(ReadError, match=r"samples of a signal.*fs=.*kind="):
        read_back(lines("{:.0f}", counts))


@pytest.mark.parametrize(
    "intervals", [800 + ROWS % 50, 800 + 50 * np.sin(ROWS / 8)], ids=["ramps", "sine"]
)
def test_made_up_intervals_are_no_waveform(read_back, intervals):
    assert read_back(lines("{:.0f}", intervals)).n_intervals == ROWS.size


def test_counts_are_left_unscaled_with_a_warning(read_back):
    with pytest.warns(ReadWarning, match="cannot be mV.*unit="):
        assert_allclose(read_back(lines("{}", UV), fs=250).signal, UV)


def test_a_rate_does_not_turn_intervals_into_samples_in_silence(read_back):
    with pytest.warns(ReadWarning, match="look like beat intervals"):
        assert isinstance(read_back(lines("{}", RR / 1000), fs=250), ECG)


@pytest.mark.parametrize(
    ("time", "cause"),
    [(TIME % 5, "jump back"), (TIME + 1e7 * (ROWS > 1900), "A time is corrupt")],
    ids=["back", "ahead"],
)
def test_impossible_times_are_refused(read_back, time, cause):
    text = lines("{:.3f},{}", time, MV, header="time (s),ecg\n")
    with pytest.raises(ReadError, match=f"{cause}.*fs="):
        read_back(text)
    with pytest.warns(ReadWarning, match="ignored"):
        assert_allclose(read_back(text, fs=250).signal, MV)


@pytest.mark.parametrize(
    ("rate", "unit", "mark", "encoding"),
    [
        ("511.562 hertz", "Unit,µV", ".", "utf-8"),
        ("511,562\xa0Hertz", "Einheit,µV", ",", "utf-8"),
        ('"511,562 hertz"', "Unité,µV", ",", "cp1252"),
        ("511,562 герц", "Единица,мкВ", ",", "cp1251"),
        ("511.562赫兹", "单位,μV", ".", "gbk"),
        ("511.562ヘルツ", "単位,μV", ".", "utf-16"),
    ],
)
def test_apple_watch_in_any_language(read_back, rate, unit, mark, encoding):
    microvolts = UV + np.resize([0.125, 0.05, 0, 0.5], UV.size)
    text = apple_watch_text(microvolts, rate=rate, unit=unit, mark=mark)
    ecg = read_back(text.encode(encoding))
    assert (ecg.fs, ecg.name) == (511.562, "recording")
    assert_allclose(ecg.signal, microvolts / 1000)


def test_apple_watch_after_a_spreadsheet_split_its_decimal_commas(read_back):
    text = apple_watch_text(UV + 0.25, rate="511,562 Hertz", mark=",")
    assert read_back(text.replace(",", ";").replace("\n-", "\n−")) == read_back(text)


def test_real_ecg_and_real_intervals_are_told_apart(real_data):
    headers = [h for name in ("mitdb", "svdb") for h in real_data(name).glob("*.hea")]
    counts = [read_source(header).read(0, 4000) * 200 + 1024 for header in headers]
    intervals = [read(header.with_suffix(".atr")).intervals for header in headers]
    assert np.mean([is_wave(values) for values in counts]) > 0.95
    assert not any(map(is_wave, intervals))
