"""Which channel is analysed, how that is told, and what `kind` settles."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

from hrvlearn import analyze, measure_files, read
from hrvlearn.analysis._settings import Settings
from hrvlearn.datasets import load_manifest
from hrvlearn.exceptions import ReadError, ReadWarning
from tests.io._files import ecg_in_mv, edf_bytes

LIVE = np.round(1000 * ecg_in_mv(40))
NOISE = np.random.default_rng(0).normal(0, 200, LIVE.size)
HEART_RATE = 60 / 0.83


def write(**leads):
    signals = {label: ("uV", lead.reshape(40, -1)) for label, lead in leads.items()}
    Path("two.edf").write_bytes(edf_bytes(signals))
    return "two.edf"


@pytest.mark.parametrize(
    ("first", "word"),
    [
        (0 * LIVE, "flat"),
        (NOISE, "unreadable"),
        (LIVE * (np.arange(LIVE.size) < 2500), "unreadable"),
    ],
    ids=["flat", "noise", "falls off"],
)
def test_a_dead_first_lead_gives_way_to_the_best(first, word):
    path = write(ECG1=first, ECG2=0 * LIVE, ECG3=LIVE)
    with pytest.warns(ReadWarning, match=f"'ECG1'.* is {word}, so .*'ECG3'.* was used"):
        result = analyze(path)
    assert result.hrv["mean_hr"] == pytest.approx(HEART_RATE, abs=0.1)
    assert result.to_dict()["recording"]["channel"] == "ECG3"


def test_a_first_lead_without_a_range_gives_way_too():
    path = Path(write(ECG1=0 * LIVE, ECG2=LIVE))
    path.write_bytes(path.read_bytes().replace(b"32767   ", b"-32768  ", 1))
    with pytest.warns(
        ReadWarning, match="'ECG1'.* cannot be read, so .*'ECG2'.*no range"
    ):
        assert analyze(path).hrv["mean_hr"] == pytest.approx(HEART_RATE, abs=0.1)


def test_a_readable_first_lead_is_kept_and_named():
    result = analyze(write(Resp=NOISE, **{"ECG <a>": LIVE + NOISE / 4, "ECG b": LIVE}))
    assert "Channel              ECG <a>\n" in str(result)
    assert "<th>Channel</th><td>ECG &lt;a&gt;</td>" in result.to_html()


def test_a_lone_channel_is_not_named():
    result = analyze(write(ECG=LIVE))
    assert "Channel" not in str(result)
    assert result.to_dict()["recording"]["channel"] is None


@pytest.mark.parametrize(
    ("header", "name"),
    [("hr;RR (ms);corrected RR\n", "RR (ms)"), ("hr;;sdnn\n", "1")],
)
@pytest.mark.parametrize("path", ["beats.csv", "study.zip"])
def test_a_column_of_intervals_among_others_is_named(header, name, path):
    text = header + "".join(f"75;{790 + n * 37 % 23};800\n" for n in range(100))
    Path("beats.csv").write_text(text)
    with zipfile.ZipFile("study.zip", "w") as archive:
        archive.writestr("beats.csv", text)
        archive.writestr("unreadable.csv", "time;beat time\n1;3\n2;2\n3;1\n")
    result = analyze(path)
    assert f"Column               {name}\n" in str(result)
    assert result.to_dict()["recording"]["channel"] == name


def test_a_lone_column_of_intervals_is_not_named(write_rr):
    assert "Column" not in str(analyze(write_rr("rest.txt")))


def test_a_named_channel_is_used_however_dead(run):
    result = run(f"analyze {write(ECG1=0 * LIVE, ECG2=LIVE)} --channel ECG1", status=1)
    assert "in channel ECG1 of two.edf" in result.stderr


def test_tables_and_manifests_take_the_best_lead_too(run):
    path = write(ECG1=0 * LIVE, ECG2=LIVE)
    with pytest.warns(ReadWarning, match="1 gave a warning"):
        (row,) = measure_files(path, features="mean_hr").itertuples()
    assert row.mean_hr == pytest.approx(HEART_RATE, abs=0.1)
    assert "'ECG2') was used" in row.warning
    Path("labels.csv").write_text(f"path,label,subject\n{path},rest,s1\n")
    with pytest.warns(ReadWarning, match="'ECG2'. was used"):
        assert load_manifest("labels.csv").data[0] == read(path, channel="ECG2")


def test_kind_reaches_the_reader(run):
    np.savetxt("slow.txt", 800 + 50 * np.sin(np.arange(400) / 30), "%.1f")
    with pytest.raises(ReadError, match="kind="):
        analyze("slow.txt")
    assert analyze("slow.txt", kind="rr").beats.n_intervals == 400
    assert measure_files("slow.txt", kind="rr")["n_intervals"].tolist() == [400]
    facts = json.loads(run("analyze slow.txt --kind rr --json").stdout)
    assert facts["settings"]["options"]["kind"] == "rr"
    assert "1 of 1 files" in run("features slow.txt --kind rr -o t.csv").stderr
    with pytest.raises(ValueError, match="kind is for files"):
        analyze(read("slow.txt", kind="rr"), kind="rr")


def test_what_was_stored_without_kind_and_channel_still_serves():
    assert "kind" not in Settings().options()  # or it would name another journal
    result = analyze(write(ECG=LIVE))
    del vars(result)["_channel"], vars(result._settings)["kind"]
    stored = pickle.loads(pickle.dumps(result))
    assert stored.to_dict()["recording"]["channel"] is None
    assert stored._settings.options() == Settings().options()
