import json

import numpy as np
import pandas as pd
import pytest

from hrvlearn import RRSeries, analyze, load_pretrained, read
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import loud_noise, overwrite


def write_csv(ecg):
    times = np.arange(ecg.n_samples) / ecg.fs
    pd.DataFrame({"time": times, "ecg": ecg.signal}).to_csv("ecg.csv", index=False)


@pytest.mark.parametrize("p_height", [0, 0.2])
@pytest.mark.parametrize("length", [3, 12])
def test_a_flat_line_between_beats_is_a_pause(length, p_height):
    ecg, beats = hearts.standstill(40, 40 + length, p_height=p_height)
    result, before = analyze(ecg), np.diff(beats).argmax()
    start, stop = beats[before : before + 2]
    assert result.pauses.to_numpy() == pytest.approx(
        np.array([[start, stop, stop - start]]), abs=0.02
    )
    facts = result.to_dict()["pauses"]
    assert (facts["count"], facts["longest"]) == (1, result.pauses["duration"][0])
    assert "pauses" in result.cautions
    assert f"1, longest {facts['longest']:.1f} s" in str(result)


@pytest.mark.parametrize("values", [np.nan, 0.0, 5.0, loud_noise])
def test_a_lost_lead_is_no_pause(values):
    result = analyze(overwrite(hearts.sinus(90), 40, 48, values))
    assert list(result.pauses) == ["start", "stop", "duration"]
    assert result.pauses.empty
    assert result.to_dict()["pauses"]["count"] == 0
    assert "pauses" not in result.cautions


def test_intervals_alone_cannot_tell_a_pause_from_a_dropout():
    steady = [800, 820] * 50
    assert analyze(RRSeries(steady)).to_dict()["pauses"]["count"] == 0
    result = analyze(RRSeries([*steady, 4000, *steady]))
    assert result.pauses.empty
    assert result.to_dict()["pauses"]["count"] is None
    assert "up to 1; any may be a dropout" in str(result)


def test_real_pauses(real_data):
    lengths = np.diff(read(real_data("mitdb") / "232.atr").beat_times)
    pauses = analyze(real_data("mitdb") / "232.hea").pauses
    assert len(pauses) == pytest.approx((lengths > 3).sum(), abs=1)  # one lasts 3.00 s
    assert pauses["duration"].max() == pytest.approx(lengths.max(), abs=0.02)


def test_the_kinds_of_beat_are_counted_in_the_json_and_the_report():
    ecg, truth = hearts.with_ectopy()
    result, n_v = analyze(ecg), (truth.labels == "V").sum()
    kinds = result.to_dict()["beat_labels"]
    assert kinds["counts"] == {k: (truth.labels == k).sum() for k in "NSVQ"}
    assert kinds["burden"]["V"] == n_v / truth.labels.size
    share = f"{100 * kinds['burden']['V']:.1f} %"
    assert f"<th>Ventricular</th><td>{n_v} ({share})</td>" in result.to_html()
    assert analyze(truth).to_dict()["beat_labels"] is None


def test_the_report_lists_and_draws_a_pause():
    page = analyze(hearts.standstill(40, 45)[0]).to_html()
    assert "<h2>Pauses" in page
    assert "ECG in the longest pause" in page


def test_it_says_which_model_judged():
    ecg, beats = hearts.with_ectopy()
    for result, judge in [
        (analyze(ecg), "waveform"),
        (analyze(ecg, model=load_pretrained()), "waveform"),
        (analyze(ecg, model=load_pretrained(waveform=False)), "intervals"),
        (analyze(beats), "intervals"),
    ]:
        assert result.to_dict()["rhythm"]["judged_by"] == judge
        assert f"Judged by            {judge}" in str(result)


def test_the_commands_filter_an_ecg_by_its_labels(run):
    ecg, truth = hearts.with_ectopy()
    write_csv(ecg)
    is_nn = (truth.labels[1:] == "N") & (truth.labels[:-1] == "N")
    facts = json.loads(run("analyze ecg.csv --filter annotation --json").stdout)
    assert facts["quality"]["n_invalid"] == (~is_nn).sum()
    run("features ecg.csv -o table.csv --filter annotation --rhythm")
    row = pd.read_csv("table.csv").iloc[0]
    assert row["rmssd"] == pytest.approx(facts["hrv"]["rmssd"])
    assert row["ar_seconds"] == pytest.approx(facts["rhythm"]["seconds"]["AR"])


def test_a_heart_that_stops_for_good_gets_a_caution():
    still = hearts.standstill(270, 300, seconds=300)[0]
    flutter = overwrite(hearts.sinus(300), 280, 300, hearts.ventricular_flutter(20))
    assert (
        "ends with 30 s of a clean"
        in analyze(still).to_dict()["cautions"]["no_heartbeat"]
    )
    assert "no_heartbeat" in analyze(flutter).cautions
    noisy = overwrite(hearts.sinus(300), 280, 300, loud_noise)
    assert "no_heartbeat" not in analyze(noisy).cautions


def test_real_motion_artefact_is_no_pause(real_data):
    assert analyze(real_data("nstdb") / "119e_6.hea").pauses.empty
