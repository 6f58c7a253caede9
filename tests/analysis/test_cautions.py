import numpy as np
import pytest

from hrvlearn import RRSeries, analyze
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import overwrite


def on_time(labels):
    """Return 200 intervals whose beats are N but for these, and none of them early."""
    symbols = np.full(201, "N")
    symbols[10 : 10 + len(labels)] = list(labels)
    return RRSeries(800 + 10 * np.sin(np.arange(200)), labels=symbols)


@pytest.mark.parametrize("symbol", "VSA/")
def test_ectopic_beats_that_the_filter_keeps_get_a_caution(symbol):
    cautions = analyze(on_time(symbol * 9)).to_dict()["cautions"]
    assert cautions["ectopy"].startswith("5.0 % of the measured intervals")
    assert "ectopy" not in analyze(on_time(symbol * 8)).cautions


@pytest.mark.parametrize("action", ["invalidate", "replace"])
def test_those_that_it_removes_get_none(action):
    result = analyze(on_time("VNNN" * 10), filter="annotation", action=action)
    assert "ectopy" not in result.cautions


@pytest.mark.parametrize("symbol", "NLRQ")
def test_nor_do_other_beats(symbol):
    assert "ectopy" not in analyze(on_time(symbol * 100)).cautions


@pytest.fixture(scope="module")
def ecg():
    return hearts.with_ectopy()[0]


def test_the_ends_of_a_strip_are_no_gaps(ecg):
    beats = analyze(ecg).beats.beat_times
    strip = ecg.crop(beats[1] + 0.2, beats[6] - 0.2)
    result = analyze(strip, filter=None)
    assert result.beats.duration < 0.8 * strip.duration
    assert "gaps" not in result.cautions
    assert "(100.0 %)" in str(result).partition("Usable")[2].splitlines()[0]


def test_a_lead_that_is_off_at_the_start_is_one(ecg):
    result = analyze(overwrite(ecg, 0, ecg.duration / 2, np.nan), filter=None)
    share = int(result.to_dict()["cautions"]["gaps"].split()[1])
    assert share == pytest.approx(50, abs=2)
