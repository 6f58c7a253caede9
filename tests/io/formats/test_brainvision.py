import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._listing import companions, list_recordings
from hrvlearn.io._read import read_source
from tests.io._files import ecg_in_mv
from tests.io._lab_files import brainvision_files

MV = ecg_in_mv() + 1
COUNTS = np.round(MV * 2000).astype(int)
ASCII = "[ASCII Infos]\nSkipLines=1\nSkipColumns=1"


@pytest.fixture
def write(save):
    def write(**options):
        files = brainvision_files(COUNTS, **options)
        return [save(content, name) for name, content in files.items()]

    return write


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("stored", "more"),
    [
        *((stored, "") for stored in ("<i2", "<u2", "<i4", "<f4")),
        (">i2", "UseBigEndianOrder=YES"),
        ("", ASCII),
    ],
)
def test_every_storage_reads_alike(write, stored, more, vectorized):
    header, _, _ = write(stored=stored, more=more, vectorized=vectorized)
    source = read_source(header)
    assert (source.fs, source.n_samples, source.channel) == (250, MV.size, "ECG, left")
    assert_allclose(source.read(700, 1900), MV[700:1900])


def test_a_recording_is_read_by_any_of_its_files_and_listed_once(write, tmp_path):
    header, markers, data = write()
    assert read(header) == read(markers) == read(data)
    assert list_recordings(tmp_path) == [header]
    assert {markers, data} <= set(companions(header))


def test_a_pause_is_a_gap(write):
    header, _, _ = write(starts={1000: 10})
    assert_allclose(read(header).signal, np.insert(MV, [1000] * 1500, np.nan))


def test_renamed_files_are_found(write):
    header, _, _ = (path.rename(path.with_stem("s01")) for path in write())
    assert_allclose(read(header).signal, MV)


def test_missing_files_are_named(write):
    header, markers, data = write()
    markers.unlink()
    with pytest.warns(ReadWarning, match=r"bv\.vmrk is missing"):
        assert_allclose(read(header).signal, MV)
    moved = data.rename(data.with_stem("other"))
    with pytest.raises(ReadError, match=r"bv\.eeg is missing"):
        read(header)
    with pytest.raises(ReadError, match=r"other\.vhdr"):
        read(moved)


def test_truncated_channels_in_a_row_are_refused(write):
    header, _, data = write(vectorized=True)
    data.write_bytes(data.read_bytes()[:-2])
    with pytest.raises(ReadError, match="truncated"):
        read(header)
