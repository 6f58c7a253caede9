import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._listing import list_recordings


@pytest.fixture
def exports(real_data):
    return real_data("exports")


@pytest.mark.parametrize(
    ("name", "n_valid", "n_invalid"),
    [
        ("polar_rr_exercise.hrm", 4117, 0),
        ("polar_sensor_logger_PPI.txt", 421, 21),
        ("kubios_input_commented.txt", 423, 0),
        ("empatica_IBI_short.csv", 49, 2),
        ("garmin_hrv_no_gps.fit", 8174, 0),
    ],
)
def test_interval_exports(exports, name, n_valid, n_invalid):
    series = read(exports / name)
    assert (series.valid.sum(), (~series.valid).sum()) == (n_valid, n_invalid)
    assert 400 < np.median(series.intervals) < 1300


def test_hrv_logger_spans_its_dropouts(exports):
    path = exports / "hrv_logger_2023.csv"
    series = read(path)
    stated = np.loadtxt(path, delimiter=",", skiprows=2, usecols=1)
    assert_array_equal(series.intervals[series.valid], stated)
    assert series.duration == pytest.approx(3217, abs=2)


def test_polar_heart_rates_are_refused(exports):
    with pytest.raises(ReadError, match="Interval=5"):
        read(exports / "polar_hr_only.hrm")


@pytest.mark.parametrize(
    ("name", "fs", "n_samples"),
    [
        ("apple_watch_ecg.csv", 513.625, 15_409),
        ("faros_ecg.edf", 500, 39_000),
        ("biopac_r42.acq", 1000, 7901),
    ],
)
def test_ecg_exports(exports, name, fs, n_samples):
    ecg = read(exports / name)
    assert (ecg.fs, ecg.n_samples, ecg.name) == (fs, n_samples, name.partition(".")[0])
    assert 0.1 < np.ptp(ecg.signal) < 70


def test_truncated_ishne(exports):
    path = exports / "ishne_truncated.ecg"
    with pytest.warns(ReadWarning, match="truncated"):
        ecg = read(path, channel=2)
    assert ecg.fs == 200
    assert_allclose(ecg.signal, np.fromfile(path, "<i2", offset=522)[2::3] * 4878e-6)


def test_truncated_biopac(exports, read_back):
    path = exports / "biopac_r42.acq"
    with pytest.warns(ReadWarning, match="truncated"):
        ecg = read_back(path.read_bytes()[:50_000])
    assert 3000 < ecg.n_samples < 5000
    assert_array_equal(ecg.signal, read(path).signal[: ecg.n_samples])


@pytest.mark.parametrize(
    ("database", "name"),
    [
        ("mitdb", "100.dat"),
        ("nstdb", "118e00.hea"),
        ("ludb", "1.dat"),
        ("challenge-2017", "A00001.mat"),
    ],
)
def test_physionet_signals_agree_with_wfdb(real_data, database, name):
    path = real_data(database) / name
    expected = wfdb.rdrecord(path.with_suffix(""))
    ecg = read(path)
    assert ecg.fs == expected.fs
    assert_array_equal(ecg.signal, expected.p_signal[:, 0])


def test_annotations_without_beats_lead_to_the_rest_of_their_record(real_data):
    folder = real_data("afdb")
    with pytest.warns(ReadWarning, match=r"those of 04015\.qrs"):
        assert (
            read(folder / "04015.atr")
            == read(folder / "04015.qrs")
            == read(folder / "04015")
        )


@pytest.mark.parametrize("database", ["mitdb", "ludb", "nsr2db", "afdb"])
def test_a_database_lists_as_its_records(real_data, database):
    folder = real_data(database)
    assert list_recordings(folder) == sorted(folder.glob("*.hea"))


@pytest.mark.filterwarnings("ignore::hrvlearn.exceptions.ReadWarning")
@pytest.mark.parametrize(
    ("name", "fs", "n_samples"),
    [
        ("opensignals_ecg.txt", 1000, 22_350),
        ("hexoskin_ECG_I.wav", 256, 33_024),
        ("shimmer_ecg.csv.gz", 512, 4688),
    ],
)
def test_laboratory_ecgs(real_data, name, fs, n_samples):
    ecg = read(real_data("more-exports") / name)
    assert (ecg.fs, ecg.n_samples) == (fs, n_samples)


@pytest.mark.parametrize(
    ("name", "n_valid"),
    [
        ("hexoskin_RR_interval.csv", 141),
        ("hrv_logger_pairs.csv", 3042),
        ("intervals.npy", 337),
        ("empatica_e4.zip", 3458),
    ],
)
def test_laboratory_intervals(real_data, name, n_valid):
    assert read(real_data("more-exports") / name).valid.sum() == n_valid


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("labchart_no_ecg.txt", "No channel is named as an ECG.*8 'VolumeResp'"),
    ],
)
def test_laboratory_files_without_an_ecg(real_data, name, cause):
    with pytest.raises(ReadError, match=cause):
        read(real_data("more-exports") / name)
