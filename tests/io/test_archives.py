import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import ECG, measure_files, read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io import _limits
from hrvlearn.io._read import read_source
from tests.io._files import RR, ecg_in_mv, edf_bytes, lines
from tests.io._lab_files import brainvision_files, rows, sidecar_text, zip_bytes

MV = ecg_in_mv()
COUNTS = np.round(1000 * MV).astype("<i2")
TEXT = lines("{:.0f}", RR).encode()
EDF = edf_bytes({"ECG": ("uV", COUNTS.reshape(8, -1))})
WFDB = {
    "rec.hea": b"rec 1 250 2000\nrec.dat 16 1000/mV 16 0 0 0 0 ECG\n",
    "rec.dat": COUNTS.tobytes(),
}
OTHERS = {
    "info.txt": "Made in 2024",
    "TEMP.csv": lines("{}", 30 + RR / 1000),
    "x.csv": "",
}


@pytest.mark.parametrize("content", [TEXT, EDF], ids=["text", "EDF"])
def test_a_packed_file_reads_as_it_does_unpacked(save, scratch, content):
    expected = read(save(content, "rest.x"))
    assert read(save(gzip.compress(content), "rest.x.gz")) == expected
    assert read(save(zip_bytes({"a/rest.x": content, **OTHERS}), "b.zip")) == expected
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    "members",
    [
        WFDB,
        brainvision_files(2 * COUNTS),
        {
            "physio.json": sidecar_text(["cardiac"]),
            "sub-1/sub-1_physio.tsv.gz": gzip.compress(rows(MV).encode()),
        },
        {"a\\rest.edf": EDF, "__MACOSX/a/._rest.edf": EDF},
    ],
    ids=["WFDB", "BrainVision", "BIDS", "from Windows and macOS"],
)
def test_a_recording_of_several_files_in_a_zip(save, members):
    assert_allclose(read(save(zip_bytes(members), "a.zip")).signal, MV)


def test_a_packed_signal_file_finds_its_header(save):
    save(WFDB["rec.hea"], "rec.hea")
    assert_allclose(read(save(gzip.compress(WFDB["rec.dat"]), "rec.dat.gz")).signal, MV)


def test_samples_stay_unpacked_for_as_long_as_they_are_read(save, scratch):
    source = read_source(save(zip_bytes({"rest.edf": EDF, **OTHERS})))
    assert source.channel == "rest.edf"
    assert_allclose(source.read(5, 900), MV[5:900])
    del source
    assert not list(scratch.iterdir())


def test_of_several_recordings_one_is_chosen_by_path_or_kind(save, scratch):
    path = save(zip_bytes({"s1/rr.txt": TEXT, **WFDB, **OTHERS}), "study.zip")
    with pytest.raises(ReadError, match=r"rec\.hea, s1/rr\.txt.*study\.zip/rec.*kind="):
        read(path)
    assert isinstance(read(path, kind="ecg"), ECG)
    assert read(path / "rec") == read(path, kind="ecg")
    assert read(path / "s1/rr.txt") == read(path, kind="rr")
    table = measure_files([path / "s1/rr.txt"], features="mean_rr", filter="none")
    assert table["mean_rr"].tolist() == [pytest.approx(RR.mean())]
    with pytest.raises(ReadError, match=r"study\.zip holds no such file"):
        read(path / "absent.txt")
    assert not list(scratch.iterdir())


def test_members_that_cannot_be_read_are_explained(save):
    with pytest.raises(
        ReadError, match=r"(?s)None of its 3 files.*x\.csv: It is empty"
    ):
        read(save(zip_bytes(OTHERS)))
    with pytest.warns(ReadWarning, match=r"s1\.txt was read, since s2\.txt cannot"):
        read(save(zip_bytes({"s1.txt": TEXT, "s2.txt": "lost"})))


def test_no_member_is_written_outside_the_temporary_folder(save, scratch, tmp_path):
    outside = tmp_path / "outside.txt"
    for name in ("../../outside.txt", "..\\outside.txt", str(outside)):
        assert_array_equal(read(save(zip_bytes({name: TEXT}))).intervals, RR)
    assert not outside.exists()
    assert not [*scratch.iterdir(), *scratch.parent.glob("outside.txt")]


def test_a_path_cannot_lead_out_of_its_archive(save, scratch):
    (scratch / "rr.txt").write_bytes(TEXT)
    with pytest.raises(ReadError, match="no such file"):
        read(save(zip_bytes({"a.txt": TEXT}), "a.zip") / "../rr.txt")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(bytes(200_000)),
        gzip.compress(bytes(200_000)) + gzip.compress(b"its trailer says 19"),
        zip_bytes({"a": bytes(60_000), "b": bytes(60_000)}),
        zip_bytes({f"{n}.gz": gzip.compress(bytes(40_000)) for n in range(3)}),
    ],
    ids=range(4),
)
def test_what_unpacks_past_the_limit_is_refused(
    read_back, monkeypatch, scratch, content
):
    monkeypatch.setattr(_limits, "MOST_UNPACKED_BYTES", 100_000)
    with pytest.raises(ReadError, match=r"^[^\n]*more than the limit of 100,000 bytes"):
        read_back(content)
    assert not list(scratch.iterdir())


def test_archives_nest_only_once(read_back):
    with pytest.raises(ReadError, match="within archives"):
        read_back(gzip.compress(gzip.compress(gzip.compress(TEXT))))


def test_a_cut_gz_gives_its_start_and_a_corrupt_one_nothing(read_back):
    packed = gzip.compress(EDF, 0)
    with pytest.warns(ReadWarning, match="truncated"):
        assert_allclose(read_back(packed[:-600]).signal, MV[:1500])
    with pytest.raises(ReadError, match="corrupt"):
        read_back(packed[:2000] + b"\x55" + packed[2001:])
