from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from hrvlearn import RRSeries, analyze, measure_files, read, write_beats
from hrvlearn.exceptions import ReadWarning
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import overwrite


@pytest.fixture(scope="module")
def ecg():
    """Return 90 s with ectopic beats, and a lost lead from 60 to 62 s."""
    return overwrite(hearts.with_ectopy()[0], 60, 62, np.nan)


@pytest.fixture(scope="module")
def plain(ecg):
    return analyze(ecg)


@pytest.fixture
def table(ecg):
    write_beats(ecg, "beats.csv")
    return pd.read_csv("beats.csv")


def corrected(ecg, table, **options):
    table.to_csv("beats.csv", index=False)
    result = analyze(ecg, beats="beats.csv", **options)
    return result, {kind: n for kind, n in result.to_dict()["edits"].items() if n}


def test_the_file_has_a_row_for_each_beat(table, plain):
    assert list(table) == ["time", "label", "valid", "doubt"]
    np.testing.assert_allclose(table["time"], plain.beats.beat_times, atol=1e-6)
    assert table["label"].tolist() == plain.beats.labels.tolist()
    assert table["valid"][1:].tolist() == plain.beats.valid.tolist()
    assert table["doubt"][table["valid"] == 0].notna().all()
    alone = read("beats.csv")
    assert alone.valid.tolist() == plain.beats.valid.tolist()
    assert alone.labels.tolist() == plain.beats.labels.tolist()


@pytest.mark.parametrize("name", ["beats.csv", "my beats.qrs"])
def test_an_unedited_file_gives_the_same_numbers(ecg, plain, name):
    write_beats(ecg, name)
    result = analyze(ecg, beats=name)
    assert result.beats == plain.beats
    assert result.hrv.equals(plain.hrv)
    assert result.timeline.windows.equals(plain.timeline.windows)
    assert "Edits                none" in str(result)


@pytest.mark.parametrize("options", [{}, {"window": 40}, {"events": [(3, 100, "a")]}])
def test_so_it_does_in_a_batch(edf, options):
    write_beats(edf, "beats.csv")
    options |= {"features": "rmssd", "rhythm": True}
    table = measure_files(edf, beats="beats.csv", **options)
    assert table.drop(columns="n_edits").equals(measure_files(edf, **options))


def test_a_file_of_intervals_with_a_gap_comes_back_whole():
    series = RRSeries([800, 820] * 30 + [np.nan] + [790, 810] * 30)
    write_beats(series, "beats.csv")
    assert analyze(series, beats="beats.csv").beats == series
    result, edits = corrected(series, pd.read_csv("beats.csv").drop(5), filter=None)
    assert edits == {"deleted": 1}
    assert result.beats.intervals[3:6] == pytest.approx([820, 1620, 800])
    assert np.isnan(result.beats.intervals[59])


@pytest.mark.parametrize(
    "save",
    [
        lambda t: t.to_csv(
            "b.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig"
        ),
        lambda t: t.round(3).to_csv("b.csv", index=False, lineterminator="\r\n"),
        lambda t: t.to_csv("b.txt", sep="\t", index=False, encoding="utf-16"),
        lambda t: t.astype({"valid": bool}).assign(note="seen").to_csv("b.csv"),
        lambda t: t.to_excel("b.xlsx", index=False),
    ],
)
def test_it_survives_a_spreadsheet(ecg, plain, table, save):
    save(table)
    assert analyze(ecg, beats=next(Path().glob("b.*"))).hrv.equals(plain.hrv)


def test_beats_are_deleted_added_and_moved(ecg, plain, table):
    table.loc[15, "time"] += 0.02
    table.loc[34.5, "time"] = table["time"][34] + 0.4
    table = table.drop(4).sort_index()
    result, edits = corrected(ecg, table)
    assert edits == {"added": 1, "deleted": 1, "moved": 1}
    np.testing.assert_allclose(result.beats.beat_times, table["time"], atol=1e-6)
    assert "1 added, 1 deleted, 1 moved" in result.to_html()


@pytest.mark.parametrize("rr_filter", ["ectopy", "percentage", "annotation"])
def test_a_persons_label_overrules_the_filter(ecg, table, rr_filter):
    before = analyze(ecg, filter=rr_filter).filtered.valid
    assert (before[4:6].all(), before[9:11].all()) == (True, False)
    table.loc[[5, 10], "label"] = ["v", "N"]
    result, edits = corrected(ecg, table, filter=rr_filter)
    assert edits == {"relabelled": 2}
    assert not result.filtered.valid[4:6].any()
    assert result.filtered.valid[9:11].all()
    assert result.beats.valid[4:6].all()  # the rhythm still sees the beat


def test_a_bad_stretch_loses_every_interval_that_touches_it(ecg, table):
    table.loc[13:16, "valid"] = 0
    result, edits = corrected(ecg, table)
    assert result.beats.valid[11:18].tolist() == [True, *[False] * 5, True]
    assert edits == {"marked_invalid": 5}


def test_deleting_a_stretch_splices_nothing(ecg, table):
    result, _ = corrected(ecg, table.drop(range(12, 18)))
    assert not result.beats.valid[11]


def test_annotations_open_in_wfdb_and_may_be_edited_there(ecg, plain):
    write_beats(ecg, "rec.qrs")
    marks = wfdb.rdann("rec", "qrs")
    is_beat = np.array(marks.symbol) != "~"
    assert np.array(marks.symbol)[is_beat].tolist() == plain.beats.labels.tolist()
    np.testing.assert_allclose(
        marks.sample[is_beat] / marks.fs, plain.beats.beat_times, atol=0.002
    )
    assert marks.subtype[~is_beat].tolist() == [-1, 0]
    marks.symbol[3] = "A"
    wfdb.wrann(
        "rec", "atr", marks.sample[1:], marks.symbol[1:], aux_note=marks.aux_note[1:]
    )
    edits = analyze(ecg, beats="rec.atr").to_dict()["edits"]
    assert {kind for kind, n in edits.items() if n} == {"deleted", "relabelled"}


def test_a_series_may_stand_for_the_file(ecg, plain):
    times = np.delete(plain.beats.beat_times, 3)
    result = analyze(ecg, beats=RRSeries.from_beats(times))
    assert result.beats.beat_times.tolist() == times.tolist()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("time", 1.2, "line 7 .* comes before the one above it"),
        ("time", None, "line 7 .* repeats the one at"),
        ("time", 95, "line 7 .* outside the recording"),
        ("time", "1.234.567", "time in line 7 .* plain number"),
        ("time", "", "time in line 7 .* missing"),
        ("label", "PVC", "label in line 7 .* Use N, S, V or Q"),
        ("valid", "bad", "valid in line 7 .* Use 1 or 0"),
    ],
)
def test_a_mistake_is_named_with_its_line(ecg, table, column, value, message):
    table = table.astype(object)
    table.loc[5, column] = table["time"][4] if value is None else value
    with pytest.raises(ValueError, match=message):
        corrected(ecg, table)


def test_the_beats_of_another_recording_get_a_warning(ecg):
    write_beats(RRSeries([1130] * 70), "other.csv")
    with pytest.warns(ReadWarning, match="of other.csv match none"):
        analyze(ecg, beats="other.csv")


def test_the_command_lists_doubts_and_keeps_a_file_that_exists(run, write_rr):
    write_rr("study/a.txt", premature=[100]), write_rr("study/b.txt")
    line = "beats study/a.txt -o study/a_beats.csv"
    assert run(line).stdout.count("early or late") == 2
    pd.read_csv("study/a_beats.csv").drop(50).to_csv("study/a_beats.csv", index=False)
    assert "--overwrite" in run(line, status=1).stderr
    run("beats study/a.txt -o study/a.txt --overwrite", status=1)

    told = run("features study -o t.csv --beats auto").stderr
    assert "beats of b are uncorrected" in told
    table = pd.read_csv("t.csv")
    assert table["n_edits"].fillna(-1).tolist() == [1, -1]
    assert table["n_intervals"].tolist() == [374, 375]
    run("features study -o t.csv --beats study/a_beats.csv", status=2)


def test_a_label_may_be_confirmed(ecg, plain, table):
    assert plain.filtered.valid[28:30].all()  # a ventricular beat on time
    table.loc[29, "label"] = "V!"
    result, edits = corrected(ecg, table)
    assert edits == {"relabelled": 1}
    assert not result.filtered.valid[28:30].any()


def test_a_label_for_a_beat_without_one_counts(write_rr):
    file = write_rr("a.txt", premature=[100])
    table = write_beats(file, "beats.csv")
    table.loc[101, "label"] = "N"
    result = analyze(file, beats=table)
    assert result.filtered.valid.all()
    assert result.to_dict()["beat_labels"] is None


def test_the_doubts_are_only_advice(ecg, plain, table):
    result, edits = corrected(ecg, table.drop(columns="doubt"))
    assert (edits, result.beats) == ({}, plain.beats)


def test_deleting_the_beat_after_a_gap_leaves_the_gap():
    series = RRSeries([800] * 50 + [1500] + [800] * 50, valid=np.arange(101) != 50)
    table = write_beats(series, "beats.csv").drop(51)
    assert not analyze(series, beats=table).beats.valid[50]


def test_beats_that_lie_close_in_the_recording_itself_are_no_mistake():
    series = RRSeries([800] * 50 + [20, 780] + [800] * 50 + [4000] + [800] * 9)
    write_beats(series, "beats.csv")
    assert analyze(series, beats="beats.csv").beats == series


def test_a_bad_stretch_shows_neither_af_nor_a_pause():
    ecg = overwrite(
        hearts.standstill(20, 25, seconds=180)[0],
        60,
        120,
        hearts.fibrillation(60).signal,
    )
    table = write_beats(ecg, "beats.csv")
    assert {"af", "pauses"} <= set(analyze(ecg).cautions)
    table.loc[table["time"].between(15, 125), "valid"] = False
    assert not {"af", "pauses"} & set(analyze(ecg, beats=table).cautions)


def test_annotations_read_alone_keep_their_invalid_intervals():
    series = RRSeries([800] * 100, valid=np.arange(100) % 30 != 7)
    write_beats(series, "beats.qrs")
    assert read("beats.qrs").valid.tolist() == series.valid.tolist()


def test_events_and_beats_in_a_folder_are_no_recordings(write_rr):
    write_beats(write_rr("study/a.txt"), "study/a_beats.csv")
    Path("study/a_events.csv").write_text("onset,duration,label\n0,300,a\n315,300,b\n")
    assert len(measure_files("study")) == 1
    with pytest.raises(ValueError, match="lists events"):
        read("study/a_events.csv")


@pytest.mark.parametrize("options", [{}, {"window": 20}, {"events": [(3, 30, "a")]}])
def test_annotations_label_a_dogs_beats_even_if_all_are_normal(options):
    ecg = hearts.with_ectopy()[0]
    dog = {"species": "dog", "fs": 2 * ecg.fs}
    np.savetxt("dog.csv", ecg.signal, "%.4f", header="ECG (mV)", comments="")
    n_beats = len(write_beats("dog.csv", "dog.qrs", **dog))
    dog |= {"features": "rmssd"}
    by_labels = dog | {"beats": "dog.qrs", "filter": "annotation"}
    result = analyze("dog.csv", **by_labels)
    assert result.beats.labels.tolist() == ["N"] * n_beats
    assert not any(result.to_dict()["edits"].values())
    assert result.hrv.equals(analyze("dog.csv", filter=None, **dog).hrv)
    table = measure_files("dog.csv", **by_labels, **options)
    parts = [result.beats.crop(*span) for span in table[["start", "stop"]].to_numpy()]
    expected = [np.sqrt(np.mean(np.diff(part.intervals) ** 2)) for part in parts]
    assert table["rmssd"].tolist() == pytest.approx(expected)


def test_a_table_of_other_beats_gets_a_warning_in_plain_words(ecg, table):
    table["time"] += 0.2
    with pytest.warns(ReadWarning, match="^Many of the given beats match none"):
        analyze(ecg, beats=table[:-1])
