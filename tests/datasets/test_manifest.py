"""`tests/cli/test_evaluate.py` has the ways in which a manifest may be written."""

import numpy as np
import pytest

from hrvlearn import ECG, RPeakDetector, make_windows, read
from hrvlearn.datasets import load_manifest, make_rhythm_cohort


@pytest.fixture
def manifest(tmp_path):
    ecg = make_rhythm_cohort(1, windows_per_subject=1, fs=128, random_state=0).data[0]
    columns = np.c_[np.arange(ecg.n_samples) / 128, ecg.signal]
    np.savetxt(
        tmp_path / "a.csv",
        columns,
        "%.7f",
        ",",
        header="time (s),ECG (mV)",
        comments="",
    )
    np.savetxt(tmp_path / "b.txt", [790, 810] * 40, "%d")
    path = tmp_path / "labels.csv"
    path.write_text("path,label,subject\na.csv,rest,s1\nb.txt,task,s2\n")
    return path


def test_rows_are_the_files_or_their_windows_as_read(manifest):
    ecg, series = (read(manifest.with_name(name)) for name in ("a.csv", "b.txt"))
    assert isinstance(ecg, ECG)
    assert load_manifest(str(manifest)).data.tolist() == [ecg, series]
    study = load_manifest(manifest, window=25)
    assert study.data.tolist() == [*make_windows(ecg, 25), *make_windows(series, 25)]
    assert study.target.tolist() == ["rest", "rest", "task", "task"]
    assert study.groups.tolist() == ["s1", "s1", "s2", "s2"]
    assert study.start.tolist() == [0, 25, 0, 25]


def test_a_detector_reduces_each_ecg_row_to_its_beats(manifest):
    detector = RPeakDetector(method="wavelet")
    rows = load_manifest(manifest, window=25).data
    found = load_manifest(manifest, window=25, detector=detector, n_jobs=2).data
    assert found.tolist() == [*detector.transform(rows[:2]), *rows[2:]]


def test_a_file_that_cannot_be_read_is_named_by_its_line(manifest):
    manifest.with_name("b.txt").unlink()
    with pytest.raises(ValueError, match=r"line 3 \(b.txt\)"):
        load_manifest(manifest)


def write_labels(manifest, labels, encoding, first="a.csv", note=""):
    rows = zip((first, "b.txt"), labels, ("s1", "s2"), (note, ""), strict=True)
    text = "\r\n".join(["path,label,subject,note", *map(",".join, rows)])
    manifest.write_bytes(text.encode(encoding))


FOREIGN = [
    ("cp1251", ["покой", "стресс"]),
    ("cp1251", ["А", "Б"]),
    ("gbk", ["休息", "压力"]),
    ("gbk", ["A组", "B组"]),
    ("gbk", ["T前", "T后"]),
    ("shift_jis", ["安静", "ストレス"]),
    ("shift_jis", ["前", "表"]),
    ("cp949", ["휴식", "스트레스"]),
    ("cp1250", ["spoczynek", "wysiłek"]),
]


@pytest.mark.parametrize(("encoding", "labels"), FOREIGN)
def test_a_code_page_that_cannot_be_told_is_asked_for(manifest, encoding, labels):
    write_labels(manifest, labels, encoding)
    with pytest.raises(
        ValueError, match=r"not in UTF-8.*label in line.*encoding="
    ) as e:
        load_manifest(manifest)
    assert any(repr(label) in str(e.value) for label in labels)
    assert load_manifest(manifest, encoding=encoding).target.tolist() == labels


@pytest.mark.parametrize(("encoding", "labels"), [FOREIGN[i] for i in (0, 2, 5, 7)])
def test_the_names_of_its_files_tell_the_code_page(manifest, encoding, labels):
    manifest.with_name("a.csv").rename(manifest.with_name(f"{labels[0]}.csv"))
    write_labels(manifest, labels, encoding, first=f"{labels[0]}.csv")
    assert load_manifest(manifest).target.tolist() == labels


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "labels",
    [
        ["Müdigkeit", "Größe"],
        ["été", "retour à la normale"],
        ["RECUPERAÇÃO", "ação"],
        ["37 °C – 5 µg", "l’après-midi"],
    ],
)
def test_unicode_and_western_text_need_no_encoding(manifest, encoding, labels):
    write_labels(manifest, labels, encoding)
    assert load_manifest(manifest).target.tolist() == labels


def test_columns_that_are_ignored_may_be_in_any_code_page(manifest):
    write_labels(manifest, ["rest", "task"], "gbk", note="休息")
    assert load_manifest(manifest).target.tolist() == ["rest", "task"]


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [("utf-8", "Line 2 .* not text in utf-8"), ("russian", "encoding must be")],
)
def test_a_wrong_encoding_is_named(manifest, encoding, cause):
    write_labels(manifest, ["покой", "стресс"], "cp1251")
    with pytest.raises(ValueError, match=cause):
        load_manifest(manifest, encoding=encoding)
