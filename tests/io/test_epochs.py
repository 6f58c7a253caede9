import gzip
import json

import edfio
import numpy as np
import pandas as pd
import pytest

from hrvlearn import ECG, RRSeries, TimeDomainFeatures, make_epochs, read
from hrvlearn.exceptions import ReadWarning
from tests.ecg import drawn_rhythms as hearts

RAMP = ECG(np.arange(10_000) / 100, 100, name="s01")  # each sample is its own time
EVENTS = [(10, 30, "rest"), (45.5, 20, "task")]
TABLE = pd.DataFrame(EVENTS, columns=["onset", "duration", "label"])


def events_in(epochs):
    """Tell the events from the samples that were cut."""
    rows = zip(epochs, epochs.labels, strict=True)
    return [(row.signal[0], row.duration, label) for row, label in rows]


@pytest.mark.parametrize(
    "events",
    [
        EVENTS,
        TABLE,
        TABLE.to_dict("list"),
        TABLE.to_dict("records"),
        TABLE.rename(columns={"label": "trial_type", "onset": "Onset (s)"}).iloc[
            :, ::-1
        ],
    ],
)
def test_a_table_in_memory(events):
    assert events_in(make_epochs(RAMP, events)) == EVENTS


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("onset,duration,label\n10,30,rest\n45.5,20,task\n", "utf-8"),
        ("onset;duration;label\r\n10;30;rest\r\n45,5;20;task\r\n;;\r\n", "utf-8-sig"),
        (
            "onset\tduration\ttrial_type\trt\n10\t30\trest\tn/a\n45.5\t20\ttask\t1\n",
            "utf-16",
        ),
        (
            "file,onset,duration,label\ns01.edf,10,30,rest\ns02,0,9,x\ns01.edf,45.5,20,task",
            "ascii",
        ),
    ],
)
def test_a_table_in_a_file(text, encoding, tmp_path):
    (tmp_path / "events.csv").write_bytes(text.encode(encoding))
    assert events_in(make_epochs(RAMP, tmp_path / "events.csv")) == EVENTS


def test_a_workbook(tmp_path):
    TABLE.to_excel(tmp_path / "events.xlsx", index=False)
    assert events_in(make_epochs(RAMP, tmp_path / "events.xlsx")) == EVENTS


def test_a_label_is_never_garbled(tmp_path):
    path = tmp_path / "events.csv"
    path.write_bytes("onset,duration,label\n0,9,répit\n".encode("cp1252"))
    assert make_epochs(RAMP, path).labels.tolist() == ["répit"]
    path.write_bytes("onset,duration,label\n0,9,покой\n".encode("cp1251"))
    with pytest.raises(ValueError, match=r"line 2 .* UTF-8"):
        make_epochs(RAMP, path)


def write_edf(path, annotations):
    signal = edfio.EdfSignal(RAMP.signal, 100, label="ECG")
    marks = [edfio.EdfAnnotation(*annotation) for annotation in annotations]
    edfio.Edf([signal], annotations=marks).write(path)
    return path


def test_edf_markers_with_durations(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*EVENTS, (3, None, "cough")])
    with pytest.warns(ReadWarning, match="without a duration are left out: 1"):
        assert events_in(make_epochs(RAMP, path)) == EVENTS


def test_markers_without_durations_last_until_the_next(tmp_path):
    path = write_edf(tmp_path / "a.edf", [(10, None, "Ruhe"), (40, None, "Übung")])
    assert events_in(make_epochs(RAMP, path)) == [(10, 30, "Ruhe"), (40, 60, "Übung")]
    with pytest.raises(ValueError, match="no markers"):
        make_epochs(RAMP, write_edf(path, []))


def test_real_acqknowledge_markers(real_data):
    path = real_data("exports") / "biopac_r42.acq"
    epochs = make_epochs(read(path), path)
    assert epochs.labels.tolist() == ["Segment 1", "Segment 2"]
    assert [epoch.n_samples for epoch in epochs] == [3881, 4020]


def test_bids_onsets_count_from_the_start_time_of_the_sidecar(tmp_path):
    ecg, physio = hearts.sinus(60), tmp_path / "sub-01_task-a_physio.tsv.gz"
    physio.write_bytes(gzip.compress("\n".join(map(str, ecg.signal)).encode()))
    sidecar = {"SamplingFrequency": 250, "StartTime": -12, "Columns": ["ecg"]}
    (tmp_path / "sub-01_task-a_physio.json").write_text(json.dumps(sidecar))
    events = tmp_path / "sub-01_task-a_events.tsv"
    events.write_text("onset\tduration\ttrial_type\n-2\t20\trest\n")
    (epoch,) = make_epochs(read(physio), events)
    np.testing.assert_allclose(epoch.signal, ecg.crop(10, 30).signal)


def test_epochs_are_rows_and_intervals_may_end_a_beat_early():
    series = RRSeries([1000] * 60 + [750] * 79)
    epochs = make_epochs(series, [(0, 60, "rest"), (60, 60, "task")])
    table = TimeDomainFeatures().set_output(transform="pandas")
    with pytest.warns(UserWarning, match="NaN"):
        assert table.fit_transform(epochs)["mean_hr"].tolist() == [60, 80]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([(90, 11, "task")], "'task' at 90 s lasts until 101 s, past the end .* 100 s"),
        ([(-1, 30, "rest")], "starts before the recording"),
        ([(5, 0, "beep")], "no duration"),
        ([(5, None, "beep")], "no duration"),
        ([(5, -3, "rest")], "duration in row 0 of events is negative"),
        ([(None, 3, "rest")], "onset in row 0 of events is missing"),
        ([(5, 3, None)], "label in row 0 of events is missing"),
        ([("0:30", 3, "rest")], "plain number of seconds"),
        (TABLE.drop(columns="duration"), "one column each of onset and duration"),
        (TABLE.head(0), "lists no event"),
        (TABLE.assign(file="s02.edf"), "lists no event for s01"),
        (TABLE.assign(file=["a/s01.edf", "b/s01.edf"]), "both a/s01.edf and b/s01.edf"),
        (5, "events must be"),
    ],
)
def test_events_that_cannot_be_cut_whole_are_refused(events, message):
    with pytest.raises(ValueError, match=message):
        make_epochs(RAMP, events)


def test_an_array_is_refused():
    with pytest.raises(TypeError, match="takes one ECG"):
        make_epochs(np.zeros(100), EVENTS)


def test_a_comma_that_may_mark_thousands_is_refused(tmp_path):
    (tmp_path / "e.csv").write_text('onset,duration,label\n"1,200",30,rest\n')
    with pytest.raises(ValueError, match="decimals or thousands"):
        make_epochs(RAMP, tmp_path / "e.csv")


def test_physio_in_a_name_does_not_make_it_bids(tmp_path):
    TABLE.to_csv(tmp_path / "p01_events.csv")
    record = RAMP.replace(name="p01_physio")
    assert events_in(make_epochs(record, tmp_path / "p01_events.csv")) == EVENTS
