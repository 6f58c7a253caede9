"""The text that laboratory systems and wearables export."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import PPG, read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._formats import labchart
from hrvlearn.io._listing import companions, list_recordings
from tests.io._files import RR, ecg_in_mv
from tests.io._lab_files import (
    acqknowledge_text,
    breathing,
    hexoskin_text,
    labchart_text,
    opensignals_text,
    pulse_wave,
    rows,
    shimmer_text,
    sidecar_text,
    sml_text,
)

MV = ecg_in_mv(12)
RESP, PULSE = breathing(), pulse_wave()
NOISE = np.random.default_rng(0).normal(0, 1, MV.size).round(3)
BOTH = {"Resp": RESP, "ECG": MV}
OLD_SHIMMER = (
    "Shimmer 1\tShimmer 1\tShimmer 1\nTimestamp\tECG LL-RA\tECG LL-RA\nCAL\tRAW\tCAL\n"
    "mSecs\tno units\tmVolts*\n"
) + rows(4 * np.arange(MV.size), (MV * 9000).round(), MV)

LAYOUTS = {
    "OpenSignals": opensignals_text({"RAW": 2 * MV, "ECGBITREV": MV}),
    "OpenSignals, by its heartbeats": opensignals_text({"RAW": MV, "PZT": RESP}),
    "OpenSignals, two devices": opensignals_text({"EDA": RESP}, {"ECG": MV}),
    "LabChart": labchart_text(BOTH),
    "LabChart in V": labchart_text({"Channel 1": MV / 1000}, unit="V"),
    "LabChart in ms": labchart_text(BOTH, interval="4 ms"),
    "LabChart with decimal commas": labchart_text(BOTH).replace(".", ","),
    "LabChart with a converted unit": labchart_text({"ECG": 1000 * MV}).replace(
        " mV\n", " V\nUnitName=\tµV\nTopValue=\t5\nBottomValue=\t-5\n"
    ),
    "LabChart without times": "Interval=\t0.004 s\nChannelTitle=\tResp\tECG\n"
    + rows(RESP, MV),
    "AcqKnowledge": acqknowledge_text({"RSP100C": RESP, "ECG100C": MV}),
    "AcqKnowledge, one channel": acqknowledge_text({"Analog input": MV}),
    "AcqKnowledge from a spreadsheet": acqknowledge_text(BOTH, count="{:.2E}").lower(),
    "AcqKnowledge in V": acqknowledge_text({"ECG": MV / 1000}, unit="Volts"),
    "AcqKnowledge with coarse times": acqknowledge_text(BOTH, timed=True),
    "AcqKnowledge with commas": acqknowledge_text(
        {"ECG R-R": 0.8 + 0 * MV, "ECG, X, RSPEC-R": MV},
        separator=",",
        count="{} samples",
    ),
    "Shimmer": shimmer_text(
        {
            "ECG_EMG_Status1_CAL": 128 + 0 * MV,
            "ECG_IBI_LL_RA_CAL": np.where(MV > 1, 830, -1),
            "ECG_LL-RA_24BIT_UNCAL": (MV * 9000).round(),
            "ECG_LL-RA_24BIT_CAL": MV,
            "ECGtoHR_LL_RA_CAL": 72 + 0 * MV,
        }
    ),
    "Shimmer named as another signal": shimmer_text(
        {"ECG_RESP_24BIT_CAL": RESP, "ECG_LL-RA_24BIT_CAL": MV}, "RESP"
    ),
    "Shimmer with an early first stamp": shimmer_text(
        {"ECG_24BIT_CAL": MV}, first_step=3
    ),
    "Shimmer with four header rows": OLD_SHIMMER,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(read_back, layout):
    ecg = read_back(LAYOUTS[layout])
    assert ecg.fs == 250
    assert_allclose(ecg.signal, MV, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        opensignals_text({"PZT": RESP, "BVP": PULSE}),
        labchart_text({"Flow": RESP, "Finger Pulse": PULSE}),
        acqknowledge_text({"RSP100C": RESP + 2, "PPG100C": PULSE + 0.5}),
        shimmer_text({"GSR_CAL": RESP + 2, "PPG_A13_CAL": 900 + PULSE}, "ECG"),
    ],
    ids=range(4),
)
def test_exports_without_an_ecg_give_their_pulse_wave(read_back, text):
    wave = read_back(text)
    assert (type(wave), wave.fs) == (PPG, pytest.approx(250))
    assert np.corrcoef(wave.signal, PULSE)[0, 1] > 0.999


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (opensignals_text({"ECG": MV, "RAW": -MV}), {"column": 3}),
        (opensignals_text({"ECG": MV, "RAW": -MV}), {"channel": "A2"}),
        (labchart_text({"ECG": MV, "Other": -MV}), {"column": 2}),
        (labchart_text({"ECG": MV, "Other": -MV}), {"channel": 1}),
        (labchart_text({"ECG": MV, "Other": -MV}), {"column": "other"}),
        (acqknowledge_text({"ECG": MV, "Other": -MV}, timed=True), {"channel": 1}),
        (
            shimmer_text({"ECG_I_CAL": MV, "ECG_X_CAL": -MV}, "S"),
            {"column": "S_ECG_X_CAL"},
        ),
    ],
    ids=range(7),
)
def test_a_channel_that_is_asked_for_is_read(read_back, text, options):
    assert_array_equal(read_back(text, **options).signal, -MV)


def test_opensignals_believes_its_sensor_and_counts_its_losses(read_back):
    kept = np.delete(np.arange(MV.size), range(700, 705))
    ecg = read_back(opensignals_text({"ECG": MV[kept]}, numbers=kept))
    assert_array_equal(np.flatnonzero(np.isnan(ecg.signal)), range(700, 705))
    with pytest.warns(ReadWarning, match="No heartbeats show in .*'A2 ECG'"):
        ecg = read_back(opensignals_text({"RAW": MV, "ECG": NOISE}))
    assert_array_equal(ecg.signal, NOISE)


def test_opensignals_rows_that_belie_their_header_need_a_column(read_back):
    text = opensignals_text({"ECG": MV}).replace('"I1", ', "")
    with pytest.raises(ReadError, match=r"names 2 columns.*column="):
        read_back(text)
    assert_array_equal(read_back(text, column=2).signal, MV)


def test_labchart_blocks_are_as_far_apart_as_their_times(
    read_back, monkeypatch, scratch
):
    monkeypatch.setattr(labchart, "_CHUNK_CHARACTERS", 5000)
    later = labchart_text({"ECG": 1000 * MV, "Resp": RESP}, 30, first=2, unit="µV")
    ecg = read_back(labchart_text(BOTH) + labchart_text({"Resp": RESP}, 15) + later)
    assert_allclose(ecg.signal, np.r_[MV, np.full(20 * 250, np.nan), MV])
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("start", "seconds", "cause"),
    [(None, 1, "not the time between"), (30 * 86_400, 60, "720.0 h apart")],
)
def test_labchart_pauses_that_cannot_be_kept_are_still_gaps(
    read_back, start, seconds, cause
):
    with pytest.warns(ReadWarning, match=cause):
        ecg = read_back(labchart_text(BOTH) + labchart_text(BOTH, start))
    assert_allclose(ecg.signal, np.r_[MV, np.full(seconds * 250, np.nan), MV])


def test_labchart_blocks_of_two_rates_are_refused(read_back):
    block = "Interval=\t{} s\nChannelTitle=\tECG\n" + rows(MV)
    with pytest.raises(ReadError, match="rates from 250 to 500 Hz"):
        read_back(block.format(0.004) + block.format(0.002))


def test_a_slower_channel_that_fills_every_second_row_has_half_the_rate(read_back):
    sparse = np.where(np.arange(MV.size) % 2, np.nan, MV)
    ecg = read_back(labchart_text({"Resp": RESP, "ECG": sparse}))
    assert ecg.fs == 125
    assert_array_equal(ecg.signal, MV[::2])


def test_acqknowledge_counts_show_a_truncated_file(read_back):
    text = "".join(acqknowledge_text(BOTH).splitlines(keepends=True)[:-500])
    with pytest.warns(ReadWarning, match="promises 3,000 samples, but only 2,500"):
        assert_array_equal(read_back(text).signal, MV[:-500])


def test_a_shimmer_emg_is_an_ecg_only_by_its_beats_or_its_file_name(save):
    with pytest.warns(ReadWarning, match="named as another signal"):
        ecg = read(
            save(shimmer_text({"EMG_CH1_16BIT_CAL": NOISE, "EMG_CH2_16BIT_CAL": MV}))
        )
    assert_array_equal(ecg.signal, MV)
    text = shimmer_text({"EMG_CH1_16BIT_CAL": NOISE, "EMG_CH2_16BIT_CAL": RESP})
    with pytest.raises(ReadError, match="shows heartbeats"):
        read(save(text, "biceps.csv"))
    with pytest.warns(ReadWarning, match="shows no heartbeats"):
        assert_array_equal(read(save(text, "ecg.csv")).signal, NOISE)


def test_hexoskin_intervals_take_their_quality_from_the_file_beside(save, tmp_path):
    path = save(hexoskin_text(RR), "RR_interval.csv")
    assert_allclose(read(path).intervals, RR, atol=2)
    codes = np.zeros(RR.size, int)
    codes[[3, 10, 11]] = 1, 128, 129
    qualities = save(hexoskin_text(RR, codes), "RR_interval_quality.csv")
    series = read(path)
    assert_allclose(series.intervals, RR, atol=2)
    assert np.flatnonzero(~series.valid).tolist() == [10, 11]
    assert (list_recordings(tmp_path), companions(path)) == ([path], [qualities])


def test_hexoskin_steps_are_no_beats(read_back):
    with pytest.raises(ReadError, match=r"without beats.*RR_interval\.csv"):
        read_back(hexoskin_text(RR).replace("RR_interval [s/256]", "step [NA]"))


def test_suunto_logs(read_back):
    assert_array_equal(read_back(sml_text(RR)).intervals, RR)
    with pytest.warns(ReadWarning, match="115 s of the 200 s"):
        read_back(sml_text(RR, 200))
    with pytest.warns(ReadWarning, match="truncated"):
        cut = read_back(sml_text(RR).partition("</Data>\n")[0][:-1])
    assert_array_equal(cut.intervals, RR[:-1])
    with pytest.raises(ReadError, match="no beat intervals"):
        read_back(sml_text([]))


@pytest.mark.parametrize("separator", ["\t", " ", "   "])
def test_bids_by_its_table_or_its_sidecar(save, separator):
    text = rows(
        np.ones(MV.size, int),
        (MV * 1000 + 400).round().astype(int),
        separator=separator,
    )
    path = save(gzip.compress(text.encode()), "sub-1_physio.tsv.gz")
    details = sidecar_text(["trigger", "cardiac"], cardiac={"Units": "uV"})
    sidecar = save(details, "sub-1_physio.json")
    ecg = read(path)
    assert (ecg.fs, ecg.name) == (250, "sub-1_physio")
    assert_allclose(ecg.signal, MV + 0.4, atol=1e-12)
    assert read(sidecar) == ecg
    assert companions(path) == [sidecar]


def test_bids_sidecars_are_inherited_and_overridden(save, tmp_path):
    (tmp_path / "sub-1/func").mkdir(parents=True)
    path = save(rows(RESP, MV), "sub-1/func/sub-1_task-rest_physio.tsv")
    with pytest.raises(ReadError, match="sidecar"):
        read(path)
    save(sidecar_text(["respiratory", "cardiac"]), "task-rest_physio.json")
    save('{"SamplingFrequency": 1}', "sub-1/task-tilt_physio.json")
    assert read(path).fs == 250
    save('{"SamplingFrequency": 256}', "sub-1/sub-1_physio.json")
    assert read(path).fs == 256


def test_a_bids_cardiac_column_may_be_a_pulse_wave(save):
    path = save(rows(PULSE + 0.5, RESP + 2), "a_physio.tsv")
    save(sidecar_text(["cardiac", "respiratory"]), "a_physio.json")
    with pytest.warns(
        ReadWarning, match=r"By its shape, .*'cardiac'.* pulse wave.*kind="
    ):
        assert isinstance(read(path), PPG)
    assert_array_equal(read(path, kind="ecg").signal, PULSE + 0.5)


@pytest.mark.parametrize(
    ("sidecar", "cause"),
    [(sidecar_text(["cardiac"]), "names 1 columns"), ("{", "not valid JSON")],
)
def test_a_bad_bids_sidecar_is_named(save, sidecar, cause):
    save(sidecar, "a_physio.json")
    with pytest.raises(ReadError, match=cause):
        read(save(rows(RESP, MV), "a_physio.tsv"))
