import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import hrvlearn
from hrvlearn import analyze, make_epochs, measure_files, read
from hrvlearn.evaluation import compare_groups
from hrvlearn.exceptions import ReadWarning

FEATURES = ["mean_hr", "rmssd"]
HEADER = "onset,duration,label\n"


def write_subject(name, rest_seconds=150, slower=0):
    """Write a rest at 60 bpm and a task at 80 bpm, and their events."""
    rest, task = np.arange(rest_seconds), np.arange(200)
    intervals = np.r_[1000 + 30 * np.sin(rest), 750 - slower + 10 * np.sin(task)]
    Path("study").mkdir(exist_ok=True)
    np.savetxt(f"study/{name}.txt", intervals, "%.0f")
    Path(f"study/{name}_events.csv").write_text(
        f"{HEADER}0,{rest_seconds - 5},rest\n{rest_seconds + 5},130,task\n"
    )


def test_epochs_have_the_numbers_of_the_pipeline(edf):
    events = [(5, 70, "rest"), (80, 65, "task")]
    steps = (
        hrvlearn.RPeakDetector(),
        hrvlearn.EctopyFilter(),
        hrvlearn.HRVFeatures(features=FEATURES),
    )
    expected = make_pipeline(*steps).fit_transform(make_epochs(read(edf), events))
    for table in (
        analyze(edf, events=events, features=FEATURES).epochs,
        measure_files(edf, events=events, features=FEATURES),
    ):
        assert table[["label", "start", "stop"]].to_numpy().tolist() == [
            ["rest", 5, 75],
            ["task", 80, 145],
        ]
        np.testing.assert_array_equal(table[FEATURES], expected)


@pytest.mark.parametrize(
    "events", ["auto", "{stem}_events.csv", "study/{stem}_events.csv"]
)
def test_each_recording_has_its_own_events_and_the_table_pairs_them(events):
    for number in range(4):
        write_subject(f"s{number}", 140 + 40 * number, slower=5 * number)
    table = measure_files("study", events=events, features=FEATURES)
    assert table["label"].tolist() == ["rest", "task"] * 4
    assert table["subject"].nunique() == 4
    result = compare_groups(
        table[FEATURES], table["label"], groups=table["subject"], paired=True
    )
    assert result.loc["mean_hr", "mean_rest"] == pytest.approx(60, abs=0.1)
    assert result.loc["mean_hr", "difference"] == pytest.approx(-20.8, abs=0.1)


def test_one_table_may_list_the_events_and_subjects_of_all_files(run):
    write_subject("a"), write_subject("b")
    Path("all.csv").write_text(
        f"file,subject,{HEADER}study/a.txt,s1,0,140,=rest\nb,s1,160,130,task\n"
    )
    run("features study/a.txt study/b.txt -o t.csv --events all.csv --features mean_hr")
    table = pd.read_csv("t.csv")
    assert table[["subject", "label"]].to_numpy().tolist() == [
        ["s1", "'=rest"],
        ["s1", "task"],
    ]
    assert table["mean_hr"].round().tolist() == [60, 80]


def test_one_table_for_all_recordings_is_said_to_be(run):
    write_subject("a"), write_subject("b")
    line = "features study/a.txt study/b.txt -o t.csv --events study/a_events.csv"
    assert "All 2 recordings get the same events" in run(line).stderr


def test_a_recording_without_events_costs_only_its_own_row(run):
    write_subject("a"), write_subject("b")
    Path("study/b_events.csv").unlink()
    run("features study -o t.csv --events auto", status=3)
    errors = pd.read_csv("t.csv")["error"]
    assert errors.isna().tolist() == [True, True, False]
    assert "no b_events.csv" in errors[2]


def test_a_batch_that_resumes_measures_again_where_the_events_changed(run):
    write_subject("a"), write_subject("b")
    Path("study/b_events.csv").write_text("nothing")
    run("features study -o t.csv --events auto", status=3)
    write_subject("b")
    Path("study/a_events.csv").write_text(f"{HEADER}0,100,baseline\n")
    run("features study -o t.csv --events auto")
    assert pd.read_csv("t.csv")["label"].tolist() == ["baseline", "rest", "task"]


def test_an_epoch_past_the_end_or_too_short_is_reported():
    write_subject("a")
    events = [(0, 140, "rest"), (160, 20, "brief"), (200, 150, "late")]
    options = {"events": events, "features": ["mean_hr", "lf_power"]}
    with pytest.warns(ReadWarning):
        table = measure_files("study/a.txt", **options)
    assert table["mean_hr"].isna().tolist() == [False, False, True]
    assert "too short for lf_power" in table["warning"][1]
    assert "past the end" in table["error"][2]
    result = analyze("study/a.txt", **options)
    assert result.cautions == ["epochs"]
    assert result.epochs["too_short_for"].tolist() == [[], ["lf_power"], []]
    assert "past the end" in str(result)


def test_the_summary_json_and_report_have_a_column_for_each_epoch(run):
    write_subject("a")
    Path("e.csv").write_text(f"{HEADER}0,140,<b>rest $x^$\n160,130,課題\n", "utf-8")
    text = run("analyze study/a.txt --events e.csv --report r.html").stdout
    assert ["Mean", "heart", "rate", "(bpm)", "60.0", "80.0"] in map(
        str.split, text.split("\n")
    )
    page = Path("r.html").read_text("utf-8")
    assert "<th>&lt;b&gt;rest $x^$</th><th>課題</th>" in page
    assert "Epochs are shaded" in page
    assert str(Path.cwd()) not in page
    facts = json.loads(run("analyze study/a.txt --events e.csv --json").stdout)
    assert [round(epoch["hrv"]["mean_hr"]) for epoch in facts["epochs"]] == [60, 80]


def test_mistakes_in_the_options_lose_nothing(run):
    write_subject("a")
    run("features study -o t.csv --events auto --window 60", status=2)
    before = Path("study/a_events.csv").read_text()
    run("features study/a.txt -o study/a_events.csv --events auto", status=1)
    assert Path("study/a_events.csv").read_text() == before


def test_an_epoch_without_a_valid_interval_has_an_error():
    series = hrvlearn.RRSeries(
        [800] * 100 + [90_000] + [800] * 100, valid=np.arange(201) != 100
    )
    epochs = analyze(
        series, events=[(0, 70, "a"), (90, 70, "b")], features="rmssd"
    ).epochs
    assert epochs["error"].isna().tolist() == [True, False]


def test_a_file_none_of_whose_epochs_fit_has_failed(run):
    write_subject("a")
    Path("ms.csv").write_text(f"{HEADER}0,140000,rest\n160000,130000,task\n")
    assert (
        "past the end"
        in run("features study/a.txt -o t.csv --events ms.csv", status=1).stderr
    )
    assert pd.read_csv("t.csv")["label"].tolist() == ["rest", "task"]
