from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import ECG, read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._formats import wfdb_samples
from hrvlearn.io._listing import list_recordings
from hrvlearn.io._read import read_source
from tests.io._files import annotation_bytes

COUNTS = np.random.default_rng(0).integers(-120, 120, (301, 3))
STEPS = [300, 280, 290, 310]


def header(
    name, storage="16", length=301, labels=("ABP", "II", "V1"), gain="100(5)/mV"
):
    signals = "".join(
        f"{name}.dat {storage} {gain} 8 0 3 0 0 {label}\n" for label in labels
    )
    return f"# a comment\n{name} {len(labels)} 250 {length}\n{signals}"


@pytest.fixture
def record(save):
    save(COUNTS.astype("<i2").tobytes(), "rec.dat")
    save(annotation_bytes(STEPS), "rec.atr")
    return save(header("rec"), "rec.hea")


def assert_stretches_agree(path, expected, **options):
    source = read_source(path, **options)
    assert source.n_samples == expected.size
    assert_allclose(source.read(0, expected.size), expected)
    for start, stop in np.random.default_rng(0).integers(0, expected.size + 1, (20, 2)):
        assert_allclose(source.read(start, stop), expected[start:stop])


@pytest.mark.parametrize(
    "storage",
    ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "16+24", "212x2"],
)
def test_any_bytes_decode_as_wfdb_does(save, monkeypatch, storage):
    monkeypatch.setattr(wfdb_samples, "BLOCK_BYTES", 100)
    content = np.random.default_rng(1).integers(0, 256, 4000, np.uint8)
    if storage == "311":
        content[3::4] &= 0x3F  # two bits of each word are unused
    save(content.tobytes(), "rec.dat")
    path = save(header("rec", storage), "rec.hea")
    expected = wfdb.rdrecord(path.with_suffix(""), smooth_frames=False).e_p_signal
    assert_stretches_agree(path, expected[1])
    assert_stretches_agree(path, expected[2], channel="v1")
    assert read(path).fs == (500 if "x2" in storage else 250)


@pytest.mark.parametrize("storage", ["212", "508", "516", "524"])
def test_records_that_wfdb_writes(tmp_path, storage):
    settings = {"adc_gain": [2.0] * 3, "baseline": [1] * 3, "fmt": [storage] * 3}
    labels = ["ABP", "Resp", "ECG"]
    wfdb.wrsamp(
        "rec", 128, ["uV"] * 3, labels, d_signal=COUNTS, write_dir=tmp_path, **settings
    )
    assert_stretches_agree(tmp_path / "rec.dat", (COUNTS[:, 2] - 1) / 2000)


def test_skew_and_missing_samples(save):
    save(np.array([5, 105, -32768, 205], "<i2").tobytes(), "rec.dat")
    path = save(header("rec", "16:1", length=4, labels=["ECG"]), "rec.hea")
    assert_array_equal(read(path).signal, [1, np.nan, 2, np.nan])


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_by_any_of_its_names(record, suffix):
    assert read(record.with_suffix(suffix)) == ECG((COUNTS[:, 1] - 5) / 100, 250, "rec")


def test_annotations_by_their_file_or_in_place_of_a_signal(record):
    series = read(record.with_suffix(".atr"))
    assert_allclose(series.beat_times, np.cumsum(STEPS) / 250)
    assert series.labels.tolist() == ["N"] * 4
    record.with_suffix(".dat").unlink()
    assert read(record) == series
    record.with_suffix(".atr").rename(record.with_suffix(".mine"))
    assert read(record) == series
    with pytest.raises(ReadError, match=r"rec\.dat"):
        read(record, channel=0)


def test_annotations_without_a_header_need_a_rate(save):
    path = save(annotation_bytes(STEPS), "lone.ecg")
    with pytest.raises(ReadError, match=r"lone\.hea.*fs="):
        read(path)
    assert read(path, fs=500).intervals.tolist() == [560, 580, 620]


def test_truncated_files_give_their_start(record, save):
    with pytest.warns(ReadWarning, match="truncated"):
        assert (
            read(save(COUNTS.astype("<i2").tobytes()[:601], "rec.dat")).n_samples == 100
        )
    with pytest.warns(ReadWarning, match="truncated"):
        assert read(save(annotation_bytes(STEPS)[:-3], "rec.atr")).n_intervals == 2


def test_a_signal_file_without_its_header_says_so(record):
    record.unlink()
    with pytest.raises(ReadError, match=r"needs its header, rec\.hea"):
        read(record.with_suffix(".dat"))


@pytest.fixture
def segmented(save):
    """Write a record whose segments differ in their signals, their order and their unit."""
    for name, labels, gain in [
        ("a", ["ABP", "II", "V1"], "100(5)/mV"),
        ("b", ["ABP", "Resp", "V1"], "100(5)/mV"),
        ("c", ["II", "ABP", "V1"], "0.1(5)/uV"),
    ]:
        save(COUNTS.astype("<i2").tobytes(), f"{name}.dat")
        save(header(name, labels=labels, gain=gain), f"{name}.hea")
    save(header("layout", "0", 0).replace("layout.dat", "~"), "layout.hea")
    return save("all/5 3 250 953\nlayout 0\na 301\n~ 50\nb 301\nc 301\n", "all.hea")


def test_segments_are_joined_with_nan_between(segmented):
    parts = [COUNTS[:, 1], np.full(351, np.nan), COUNTS[:, 0]]
    assert_stretches_agree(segmented, (np.concatenate(parts) - 5) / 100)


def test_a_folder_lists_each_record_once(tmp_path, record, segmented, save):
    (tmp_path / "more").mkdir()
    (tmp_path / ".git").mkdir()
    kept = [
        save("800\n", name) for name in ("rec.csv", "more/reference_1.txt", "x.odd")
    ]
    for name in (
        "README.md",
        "RECORDS",
        ".DS_Store",
        "~$book.xlsx",
        "a.png",
        ".git/x.csv",
    ):
        save("800\n", name)
    assert list_recordings(tmp_path) == sorted([record, segmented, *kept])


ODD_RECORDS = {
    "no length": ("rec.hea", "rec.dat", header("rec", length="")),
    "upper case": ("REC.HEA", "REC.DAT", header("rec")),
    "dots in its name": ("r.1.hea", "r.1.dat", header("r.1")),
    "not ASCII": ("größe.hea", "größe.dat", header("größe")),
    "brackets in its folder": ("[1]/rec.hea", "[1]/rec.dat", header("rec")),
    "a byte-order mark": ("rec.hea", "rec.dat", "\ufeff" + header("rec")),
    "µV": ("rec.hea", "rec.dat", header("rec", gain="0.1(5)/µV")),
}


@pytest.mark.parametrize("name", ODD_RECORDS)
def test_records_that_wfdb_alone_refuses_or_misreads(tmp_path, save, name):
    header_name, signal_name, text = ODD_RECORDS[name]
    (tmp_path / "[1]").mkdir()
    save(COUNTS.astype("<i2").tobytes(), signal_name)
    assert_stretches_agree(save(text, header_name), (COUNTS[:, 1] - 5) / 100)


def test_a_record_without_a_length_is_read_where_links_are_forbidden(
    record, save, monkeypatch, scratch
):
    def forbid(*_):
        raise OSError

    monkeypatch.setattr(Path, "symlink_to", forbid)
    ecg = read(save(header("rec", length=""), "rec.hea"))
    assert_allclose(ecg.signal, (COUNTS[:, 1] - 5) / 100)
    assert not list(scratch.iterdir())


def test_a_signal_file_that_shrinks_later_is_an_error(record, save):
    source = read_source(record)
    save(bytes(60), "rec.dat")
    with pytest.raises(ReadError, match="became shorter"):
        source.read(0, 301)
