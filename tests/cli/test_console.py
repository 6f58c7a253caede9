"""Output in the code pages that Windows uses for redirected streams."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

from hrvlearn import analyze
from hrvlearn._console import spelling_out_unprintables
from hrvlearn.cli import main
from hrvlearn.evaluation import cross_validate_subjects

NAME = "Łódź² 心電 Ж 😀.txt"
SPELT = {
    "cp1250": r"Łódź\xb2 \u5fc3\u96fb \u0416 \U0001f600.txt",
    "cp1251": r"\u0141\xf3d\u017a\xb2 \u5fc3\u96fb Ж \U0001f600.txt",
    "cp1252": r"\u0141ód\u017a² \u5fc3\u96fb \u0416 \U0001f600.txt",
    "cp932": r"\u0141\xf3d\u017a\xb2 心電 Ж \U0001f600.txt",
    "utf-8": NAME,
}


@pytest.fixture
def run_in(monkeypatch):
    """Return a function that runs a command with strict streams, and gives their text."""

    def invoke(encoding, *arguments, status=0):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            with pytest.raises(SystemExit) as end:
                main(arguments)
        assert (out.errors, err.errors) == ("strict", "strict")
        texts = [stream.buffer.getvalue().decode(encoding) for stream in (out, err)]
        assert end.value.code == status, texts
        return texts

    return invoke


@pytest.mark.parametrize("encoding", SPELT)
def test_a_summary_keeps_its_name_and_units(run_in, write_rr, encoding):
    write_rr(NAME)
    summary, _ = run_in(encoding, "analyze", NAME)
    assert summary.splitlines()[0] == SPELT[encoding]
    assert (" ms²" if encoding in ("cp1252", "utf-8") else " ms^2") in summary


@pytest.mark.parametrize("encoding", ["cp874", "cp866", "utf-8"])
def test_results_print_from_python_too(monkeypatch, write_rr, encoding):
    groups = np.arange(40) // 2
    X, y = np.random.default_rng(0).normal(size=(40, 2)), groups % 2
    results = [
        cross_validate_subjects(LogisticRegression(), X, y, groups),
        cross_validate_subjects(LinearRegression(), X, X[:, 0] + y, groups),
        analyze(write_rr(NAME)),
    ]
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(*results, flush=True)
    shown = stream.buffer.getvalue().decode(encoding)
    words = ["±", "R²", "ms²"] if encoding == "utf-8" else ["+/-", "R^2", "ms^2"]
    assert all(word in shown for word in words)


def test_json_loses_nothing(run_in, write_rr):
    write_rr(NAME)
    result = json.loads(run_in("cp1251", "analyze", NAME, "--json")[0])
    assert (result["file"], result["units"]["lf_power"]) == (NAME, "ms²")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["analyze", NAME], 1),
        (["analyze", "a.txt", "--report", NAME], 2),
        (["features", NAME, "-o", "t.csv"], 1),
        (["evaluate", "--manifest", NAME], 2),
        (["fetch", NAME], 1),
    ],
)
def test_errors_name_the_file(run_in, arguments, status):
    assert SPELT["cp1251"] in run_in("cp1251", *arguments, status=status)[1]


def test_the_table_holds_the_name_itself(run_in, write_rr):
    write_rr(NAME, 20)
    run_in("cp1251", "features", NAME, "-o", "t.csv", "--features", "rmssd")
    assert NAME in Path("t.csv").read_text("utf-8")


@pytest.mark.parametrize("name", main.commands)
def test_help_is_covered(run_in, monkeypatch, name):
    monkeypatch.setattr(main.commands[name], "epilog", "Power in ms²")
    assert "Power in ms^2" in run_in("cp1251", name, "--help")[0]


@pytest.mark.parametrize(
    ("encoding", "text", "shown"),
    [
        ("cp866", "0.91 ± 0.02 (mean ± SD)", "0.91 +/- 0.02 (mean +/- SD)"),
        ("cp866", "divide µs by 1000; II, V5, ….", "divide us by 1000; II, V5, ...."),
        ("cp866", "ms².txt µs.txt a±b", r"ms\xb2.txt \xb5s.txt a\xb1b"),
        ("utf-8", "caf\udce9", r"caf\udce9"),
    ],
)
def test_stand_ins_are_for_our_words_only(monkeypatch, encoding, text, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with spelling_out_unprintables():
        stream.write(text)
    assert stream.buffer.getvalue().decode(encoding) == shown


def test_the_real_streams_of_a_process(tmp_path):
    folder = tmp_path / "Łukasz/svdb"
    folder.mkdir(parents=True)
    (folder / "RECORDS").touch()
    more = {"PYTHONIOENCODING": "cp1252", "HRVLEARN_DATA": str(folder.parent)}
    command = [sys.executable, "-m", "hrvlearn", "fetch", "svdb"]
    assert rb"\u0141ukasz" in subprocess.check_output(command, env=os.environ | more)
