"""Files whose time column does not start at 0."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from hrvlearn import analyze, make_epochs, measure_files, read, write_beats
from hrvlearn.analysis._summary import format_clock
from hrvlearn.exceptions import ReadWarning
from tests.ecg import drawn_rhythms as hearts

# Three minutes at 60 bpm, then three at 120.
INTERVALS = np.r_[np.tile([980, 1000, 1020], 60), np.tile([490, 500, 510], 120)]
ELAPSED = np.append(0, INTERVALS.cumsum()) / 1000
EVENTS = [(-170, 160, "rest"), (10, 160, "exercise")]


def write(name="run.csv", **columns):
    pd.DataFrame(columns).to_csv(name, index=False, float_format="%.4f")
    return name


@pytest.fixture
def early():
    """Return a file in which the exercise starts at 0 s."""
    return write(time=ELAPSED[1:] - 180, RR=INTERVALS)


@pytest.mark.parametrize("start", [-1000, -180, -0.98, -0.5, 0, 100])
@pytest.mark.parametrize("stamped", [slice(1, None), slice(-1)], ids=["end", "start"])
def test_intervals_stay_on_their_clock(start, stamped):
    series = read(write(time=start + ELAPSED[stamped], RR=INTERVALS))
    np.testing.assert_allclose(series.beat_times, start + ELAPSED, atol=1e-6)


def test_so_do_beat_times():
    series = read(write(time=ELAPSED - 180))
    np.testing.assert_allclose(series.beat_times, ELAPSED - 180, atol=1e-6)


def test_the_first_rows_need_no_time():
    times = np.r_[np.nan, np.nan, ELAPSED[3:] - 180]
    series = read(write(RR=INTERVALS, time=times))
    np.testing.assert_allclose(series.beat_times, ELAPSED - 180, atol=1e-6)


def test_dates_beside_the_clock_do_not_displace_it():
    dates = pd.Timestamp("2024-05-01 10:00") + pd.to_timedelta(ELAPSED[1:], "s")
    series = read(write(timestamp=dates, time=ELAPSED[1:] - 180, RR=INTERVALS))
    assert series.beat_times[0] == pytest.approx(-180)


def test_epochs_lie_on_a_clock_that_starts_before_0(early):
    rates = [60_000 / e.intervals.mean() for e in make_epochs(read(early), EVENTS)]
    assert rates == pytest.approx([60, 120], abs=0.1)
    for table in (
        analyze(early, events=EVENTS).epochs,
        measure_files(early, events=EVENTS, features="mean_hr"),
    ):
        assert table["start"].tolist() == [-170, 10]
        assert table["mean_hr"].tolist() == pytest.approx([60, 120], abs=0.1)


def test_so_do_windows_and_the_timeline(early):
    table = measure_files(early, window=180, features="mean_hr")
    assert table["start"].tolist() == pytest.approx([-180, 0])
    assert table["mean_hr"].tolist() == pytest.approx([60, 120], abs=0.1)
    result, from_0 = analyze(early), analyze(write("plain.csv", RR=INTERVALS))
    assert result.timeline.windows["start"][0] == pytest.approx(-180)
    assert result.timeline.durations == pytest.approx(from_0.timeline.durations)
    np.testing.assert_allclose(result.hrv, from_0.hrv, rtol=1e-6)


def test_so_does_a_file_of_beats(early):
    write_beats(early, "beats.csv")
    assert read("beats.csv").beat_times[0] == -180
    assert analyze(early, beats="beats.csv").beats == read(early)
    fewer = pd.read_csv("beats.csv").drop(30)
    table = measure_files(early, beats=fewer, events=EVENTS, features="mean_hr")
    assert table["n_edits"].tolist() == [1, 0]
    with pytest.raises(ValueError, match=r"no time before 0\. Write them to a \.csv"):
        write_beats(early, "beats.qrs")


def test_the_report_writes_times_before_0():
    assert [format_clock(s) for s in (-182, -0.2, 3725)] == [
        "-0:03:02",
        "0:00:00",
        "1:02:05",
    ]


def write_signal(start, title="ECG (mV)"):
    ecg = hearts.with_ectopy()[0]
    times = start + np.arange(ecg.n_samples) / ecg.fs
    return write(**{"time (s)": times, title: ecg.signal})


@pytest.mark.parametrize(("start", "mend"), [(-30, "add 30 s"), (20, "subtract 20 s")])
def test_events_that_may_be_on_the_clock_of_a_signal_get_a_warning(start, mend):
    file, options = write_signal(start), {"events": [(25, 30, "a")], "features": "sdnn"}
    with pytest.warns(ReadWarning, match=f"start at {start} s.*{mend}"):
        analyze(file, **options)
    for record in read(file), pickle.loads(pickle.dumps(read(file).replace(name="a"))):
        with pytest.warns(ReadWarning, match=mend):
            make_epochs(record, options["events"])
        with pytest.warns(ReadWarning, match=mend):
            analyze(record, **options)
    with warnings.catch_warnings(action="ignore", category=ReadWarning):
        assert mend in measure_files(file, **options)["warning"][0]


def test_so_do_those_of_a_pulse_wave():
    times = np.arange(-30, 60, 0.01)
    wave = np.exp(2 * np.sin(7 * times + np.sin(7 * times)))
    with warnings.catch_warnings(action="ignore", category=ReadWarning):
        ppg = read(write(time=times, PPG=wave), kind="ppg")
    with pytest.warns(ReadWarning, match="add 30 s"):
        make_epochs(ppg, [(0, 30, "a")])


@pytest.mark.parametrize("start", [0, 0.004, 5000, 1.7e9])
def test_events_that_can_only_count_from_the_first_sample_get_none(start):
    assert analyze(write_signal(start), events=[(25, 30, "a")]).warnings == []
