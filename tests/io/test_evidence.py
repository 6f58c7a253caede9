"""Nothing is an ECG or intervals unless a name, the values or the caller says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._read import read_source
from tests.io._files import ENDS, RR, ecg_in_mv, edf_bytes, iso, lines
from tests.io._lab_files import breathing, pulse_wave, rows

MV, PULSE, RESP = ecg_in_mv(12), pulse_wave(), breathing()
TIME = np.arange(MV.size) / 250
NOISE = np.random.default_rng(0).normal(0, 0.05, MV.size).round(3)
TRIGGER = (np.arange(MV.size) % 200 < 3) * 1.0


def edf(**signals):
    counts = {name: np.round(1000 * mv).reshape(12, -1) for name, mv in signals.items()}
    return edf_bytes({name: ("uV", records) for name, records in counts.items()})


REFUSED = {
    "a pulse wave in counts": (rows(np.round(900 + 200 * PULSE)), "no sampling rate"),
    "a breathing belt": (rows(1.5 + RESP / 4), "no sampling rate"),
    "a breathing belt with times": (rows(TIME, 1.5 + RESP / 4), "shows no heartbeats"),
    "a header's numbers": ("[A]\nCh1 0.1\nRate 500\nInterval 2000\n", "No name says"),
    "settings": ("gain 800\nrate 1000\nlength 900\n", "too few"),
    "the codes of conditions": (rows(1 + (RR > 950)), "too round"),
    "the times of events": (
        rows(np.cumsum(np.tile([0.1, 0.9, 0.8, 7], 9))),
        "too unlike",
    ),
    "mains hum": (
        rows(0.35 + 0.22 * np.cos(3 * np.arange(3000)) + NOISE / 4),
        "too short",
    ),
    "one channel of EEG": (edf(Fp1=NOISE), "'Fp1'.*shows no heartbeats"),
    "sockets named like leads": (edf(A1=NOISE, D1=NOISE, D2=RESP), "1 'D1'.*channel="),
    "a trigger": (edf(ch1=NOISE, ch2=TRIGGER), "No channel is named"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_shows_neither_is_refused_with_the_option_that_settles_it(read_back, case):
    content, cause = REFUSED[case]
    with pytest.raises(ReadError, match=f"{cause}.*kind="):
        read_back(content)


@pytest.mark.parametrize(
    ("content", "channel"),
    [
        (edf(A1=NOISE, D1=NOISE, EXG1=PULSE, EXG2=MV), "EXG2"),
        (edf(a=TRIGGER, b=MV, c=RESP), "b"),
        (rows(TIME, RESP, PULSE, MV), "3"),
    ],
    ids=range(3),
)
def test_the_channel_that_shows_heartbeats_is_taken_and_named(save, content, channel):
    source = read_source(save(content))
    assert source.channel == channel
    assert_allclose(source.read(0, MV.size), MV)


@pytest.mark.parametrize(
    ("content", "expected", "cause"),
    [
        (edf(ECG=PULSE), PULSE, "No heartbeats show.*looks like a pulse wave"),
        (edf(I=0 * MV, II=MV), 0 * MV, "it is flat. They do in channel 1"),
        (edf(Fp1=NOISE, EMG=MV), MV, "named as another signal"),
    ],
    ids=range(3),
)
def test_a_name_and_samples_that_disagree_give_a_warning(
    read_back, content, expected, cause
):
    with pytest.warns(ReadWarning, match=cause):
        assert_allclose(read_back(content).signal, expected, atol=1e-3)


def test_a_lone_signal_with_only_some_heartbeats_is_read_with_a_warning(read_back):
    samples = np.r_[MV, np.tile(NOISE, 9)]
    with pytest.warns(ReadWarning, match="no clear heartbeats.*all the same"):
        assert_array_equal(read_back(rows(samples), fs=250).signal, samples)


def test_named_intervals_that_run_like_a_wave_give_a_warning(read_back):
    with pytest.warns(ReadWarning, match="run like samples"):
        read_back("RR\n" + rows(1.5 + RESP / 4))


def test_what_the_caller_states_is_obeyed(read_back):
    assert_allclose(read_back(edf(Fp1=NOISE), kind="ecg").signal, NOISE)
    assert_allclose(read_back(edf(Resp=RESP, x=NOISE), kind="ecg").signal, NOISE)
    assert_allclose(
        read_back(rows(1.5 + RESP / 4), kind="rr").intervals, 1500 + 250 * RESP
    )
    with pytest.raises(ReadError, match="holds an ECG, but kind="):
        read_back(edf(ECG=MV), kind="rr")
    with pytest.raises(ReadError, match="No channel is named as a pulse wave"):
        read_back(edf(ECG=MV), kind="ppg")


def test_channel_0_of_a_table_is_not_its_clock(read_back):
    assert_array_equal(read_back(rows(TIME, MV), channel=0).signal, MV)


def test_rows_of_other_quantities_are_left_out(read_back):
    text = "".join(
        f"{stamp};HEART_RATE_VARIABILITY;{interval}\n"
        + f"{stamp};CALORIES;942\n" * (row % 3 == 0)
        + f"{stamp};HEART_RATE;63\n" * (row % 2)
        for row, (stamp, interval) in enumerate(zip(iso(ENDS), RR, strict=True))
    )
    assert_array_equal(read_back(text).intervals, RR)
    with pytest.raises(ReadError, match=r"several quantities.*'STEPS'.*channel="):
        read_back(text.replace("HEART_RATE_VARIABILITY", "STEPS"))


def test_intervals_that_share_a_cell_get_a_row_each(read_back):
    cells = ["910", "890", '"904,955"', "900", "920"]
    series = read_back(lines("10:00:0{},66,{}", range(5), cells, header="time,hr,rr\n"))
    assert series.intervals.tolist() == [910, 890, 904, 955, 900, 920]


def test_a_rate_in_a_title_times_beats_that_are_counted_in_samples(read_back):
    text = "# fs = 500\nR peak\n" + lines("{:.0f}", np.r_[0, np.cumsum(RR)])
    assert_allclose(read_back(text).intervals, 2 * RR)


def test_real_pulse_waves_and_breathing_are_told_from_the_ecg(real_data, read_back):
    path = next(real_data("bidmc").rglob("bidmc_01_Signals.csv"))
    time, *signals = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=4000).T
    assert_array_equal(read_back(rows(time, *signals[:3])).signal, signals[2])
    with pytest.raises(ReadError, match="shows heartbeats"):
        read_back(rows(time, *signals[:2]))
    assert read(path).fs == 125
