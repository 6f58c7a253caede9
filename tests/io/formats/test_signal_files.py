import tracemalloc

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io import _limits, _signal
from hrvlearn.io._channels import ecg_rank
from hrvlearn.io._read import read_source
from tests.io._files import ENDS, RR, ecg_in_mv, edf_bytes, ishne_bytes

MV = ecg_in_mv()
RECORDS = np.round(MV * 1000).reshape(8, 250)
SIGNALS = {"EEG Fz": ("uV", np.ones((8, 100))), "ECG II": ("uV", RECORDS)}
LEADS = np.random.default_rng(0).integers(-500, 500, (1000, 3))


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_and_bdf_agree_with_edfio(tmp_path, kind):
    signal, file = getattr(edfio, f"{kind}Signal"), getattr(edfio, kind)
    signals = [
        signal(np.arange(80.0), 10, label="Resp"),
        signal(MV / 1000, 250, label="EKG", physical_dimension="V"),
    ]
    written = file(signals, annotations=[edfio.EdfAnnotation(1, None, "note")])
    written.write(tmp_path / "holter")
    ecg = read(tmp_path / "holter")
    assert (ecg.fs, ecg.name) == (250, "holter")
    assert_allclose(ecg.signal, 1000 * written.signals[1].data, atol=1e-9)


@pytest.mark.parametrize(
    "label",
    ["ECG", "ekg2", "EXG ECG-L", "ECG (.05 - 150 Hz)", "MLII", "aVF", "Lead I", "V5"],
)
def test_ecg_labels(label):
    assert ecg_rank(label)


@pytest.mark.parametrize(
    "label", ["EEG C3", "ECG HR", "ECG_Rate", "ch1", "Pleth", "X", ""]
)
def test_other_labels(label):
    assert not ecg_rank(label)


def test_options_override_an_edf_header(read_back):
    ecg = read_back(edf_bytes(SIGNALS), channel="eeg fz", fs=128, unit="mV")
    assert ecg.fs == 128
    assert_array_equal(ecg.signal, np.ones(800))


def test_breaks_in_a_discontinuous_edf_are_nan(read_back):
    ecg = read_back(edf_bytes(SIGNALS, onsets=[5, 6, 7, 10.5, 11.5, 12.5, 13.5, 20]))
    expected = np.insert(MV, np.repeat([750, 1750], [625, 1375]), np.nan)
    assert_allclose(ecg.signal, expected)


@pytest.mark.parametrize(
    ("last", "cause"), [(3, "starts before"), (999_999, "corrupt")]
)
def test_impossible_record_times_are_refused(read_back, last, cause):
    with pytest.raises(ReadError, match=cause):
        read_back(edf_bytes(SIGNALS, onsets=[*range(7), last]))


def test_edf_of_unknown_length_is_read_whole(read_back):
    assert_allclose(read_back(edf_bytes(SIGNALS, n_records=-1)).signal, MV)


@pytest.mark.parametrize(
    ("content", "n_samples", "cause"),
    [
        (edf_bytes(SIGNALS)[:-10], 1750, "truncated"),
        (edf_bytes(SIGNALS, n_records=99_999_999), 2000, "truncated"),
        (edf_bytes(SIGNALS, n_records=3), 750, "left out"),
        (ishne_bytes(LEADS)[:-7], 998, "truncated"),
        (ishne_bytes(LEADS, claimed=2**31 - 1), 1000, "truncated"),
    ],
    ids=range(5),
)
def test_a_wrong_length_gives_the_readable_part(read_back, content, n_samples, cause):
    with pytest.warns(ReadWarning, match=cause) as caught:
        assert read_back(content).n_samples == n_samples
    assert len(caught) == 1


def test_a_channel_of_intervals_is_read_on_request(read_back):
    channel = np.zeros(5 * 120)
    channel[(ENDS * 5).astype(int)] = RR
    series = read_back(
        edf_bytes({"HRV": ("ms", channel.reshape(-1, 5))}), channel="HRV"
    )
    assert_array_equal(series.intervals, RR)


def test_ishne_leads_scales_and_faults(read_back):
    counts = LEADS.copy()
    counts[7, 1] = -32768
    assert_allclose(read_back(ishne_bytes(counts)).signal, LEADS[:, 0] * 0.0025)
    second = read_back(ishne_bytes(counts, claimed=counts.size), channel="II")
    assert (second.fs, second.name) == (200, "recording")
    assert_allclose(
        second.signal, np.where(counts[:, 1] < -500, np.nan, counts[:, 1] * 0.005)
    )


@pytest.mark.parametrize(
    "content",
    [
        edf_bytes(SIGNALS),
        edf_bytes(SIGNALS, onsets=range(0, 16, 2)),
        ishne_bytes(LEADS),
    ],
    ids=["EDF", "EDF+D", "ISHNE"],
)
def test_any_stretch_of_a_source_is_that_of_the_whole(save, monkeypatch, content):
    whole = read(save(content)).signal
    monkeypatch.setattr(_signal, "BLOCK_BYTES", 1)
    source = read_source(save(content))
    assert_array_equal(source.read(0, source.n_samples), whole)
    for start, stop in np.random.default_rng(0).integers(0, whole.size + 50, (60, 2)):
        assert_array_equal(source.read(start, stop), whole[start:stop])


def lengthen(path, size):
    with path.open("ab") as file:
        file.truncate(size)  # sparse, so it takes no room
    return path


def test_a_long_holter_is_opened_without_being_loaded(save):
    n_records = 14 * 86_400
    path = lengthen(
        save(edf_bytes(SIGNALS, n_records=n_records)), 768 + n_records * 700
    )
    tracemalloc.start()
    source = read_source(path)
    last = source.read(source.n_samples - 10_000, source.n_samples)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (source.n_samples, last.size) == (n_records * 250, 10_000)
    assert peak < 2e6


def test_limits_are_checked_before_samples_are_read(save, monkeypatch):
    monkeypatch.setattr(_limits, "MOST_SAMPLES", 1999)
    with pytest.raises(
        ReadError, match="2,000 samples in a lead, past the limit of 1,999"
    ):
        read_source(save(edf_bytes(SIGNALS)))


def test_a_file_that_shrinks_later_is_an_error(save):
    source = read_source(save(edf_bytes(SIGNALS)))
    save(edf_bytes(SIGNALS)[:2000])
    with pytest.raises(ReadError, match="became shorter"):
        source.read(0, 2000)


def test_edf_numbers_as_devices_spell_them(read_back):
    content = edf_bytes(SIGNALS).replace(b"32767   ", b"32767,0\0")
    content = content.replace(b"-32768  ", b"-32768.0").replace(b"uV ", b"\xb5V\0")
    assert_allclose(read_back(content).signal, MV)


def test_an_edf_channel_without_samples_is_passed_over(read_back):
    content = edf_bytes({"Marker": ("", np.ones((8, 0))), **SIGNALS})
    assert_allclose(read_back(content).signal, MV)
    with pytest.raises(ReadError, match="'Marker' holds no samples"):
        read_back(content, channel=0)
