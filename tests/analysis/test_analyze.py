import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline

import hrvlearn
from hrvlearn import (
    ECG,
    ECGDenoiser,
    EctopyFilter,
    FrequencyDomainFeatures,
    HRVFeatures,
    LipponenFilter,
    PercentageFilter,
    PoincareFeatures,
    RhythmClassifier,
    RPeakDetector,
    RRDetrender,
    RRSeries,
    analyze,
    read,
)
from hrvlearn.exceptions import ReadWarning
from tests.analysis.test_report import Page
from tests.models.rhythms import labelled_rows


def test_the_names_are_in_the_package_and_in_analysis():
    for name in hrvlearn.analysis.__all__:
        assert getattr(hrvlearn, name) is getattr(hrvlearn.analysis, name)


def test_it_gives_what_the_command_prints_and_writes(run, edf):
    result = analyze(edf, filter="lipponen", detrend=True)
    command = "analyze --filter lipponen --detrend"
    assert result.to_dict() == json.loads(run(f"{command} --json", str(edf)).stdout)
    assert f"{result}\n" == run(f"{command} --report a.html", str(edf)).stdout
    result.to_html("b.html")
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert result.to_html() == Path("a.html").read_text(encoding="utf-8")


def test_a_record_gives_the_numbers_of_its_file(edf):
    from_file, from_record = analyze(edf), analyze(read(edf))
    pd.testing.assert_series_equal(from_file.hrv, from_record.hrv, check_names=False)
    assert from_record.beats == hrvlearn.BeatLabeler().transform([read(edf)])[0]
    assert from_record.filtered == EctopyFilter().transform([from_record.beats])[0]
    assert from_record.timeline.windows.equals(
        hrvlearn.rhythm_timeline(read(edf)).windows
    )


def test_every_step_may_be_an_estimator_or_a_pipeline(edf):
    detector = make_pipeline(ECGDenoiser(band=(1, 30)), RPeakDetector(method="wavelet"))
    rr_filter = make_pipeline(PercentageFilter(percent=4), LipponenFilter())
    detrender = RRDetrender(smoothing=50)
    features = HRVFeatures(features=["sdnn", (PoincareFeatures(lag=3), ["sd1"])])
    result = analyze(
        edf, detector=detector, filter=rr_filter, detrend=detrender, features=features
    )
    expected = make_pipeline(detector, rr_filter, detrender, features).transform(
        [read(edf)]
    )
    assert result.hrv.tolist() == expected[0].tolist()
    assert "percent=4" in json.dumps(result.to_dict()["settings"])
    result.to_html("r.html")
    assert "lag=3" in Page("r.html").text


@pytest.mark.parametrize("option", ["spectrum", "features"])
def test_the_bands_of_the_measures_are_those_of_the_hours(write_rr, option):
    wide = FrequencyDomainFeatures(lf_band=(0.04, 0.3), hf_band=(0.3, 0.5))
    result = analyze(write_rr("holter.txt", 7200), **{option: wide})
    assert result.hrv["lf_power"] == pytest.approx(1250, rel=0.05)  # both sines
    result.to_html("r.html")
    first_hour = Page("r.html").text.split("LF/HF 1 ")[1].split()
    assert float(first_hour[7]) == pytest.approx(1250, rel=0.05)


def test_a_model_of_ones_own_judges_the_rhythm(write_rr):
    always = DummyClassifier(strategy="constant", constant="AF")
    model = RhythmClassifier(estimator=always).fit(*labelled_rows(2, seed=0))
    result = analyze(write_rr("rest.txt"), model=model)
    assert result.cautions == ["af"]
    assert "with your model" in result.to_html()


def test_it_outlives_its_file_and_its_steps(edf):
    Path("copy.edf").write_bytes(edf.read_bytes())
    step = LipponenFilter()
    result = analyze("copy.edf", filter=step)
    page = result.to_html()
    Path("copy.edf").unlink()
    step.set_params(threshold=1)
    assert pickle.loads(pickle.dumps(result)).to_html() == page


def test_a_readers_warning_is_raised_and_kept(edf):
    Path("cut.edf").write_bytes(edf.read_bytes()[:40_000])
    with pytest.warns(ReadWarning, match="truncated") as caught:
        result = analyze("cut.edf")
    assert result.warnings == [str(caught[0].message)]


def test_a_notebook_shows_the_summary_with_the_name_as_text():
    result = analyze(RRSeries([790, 810] * 20, name="<script>x</script>"))
    Path("cell.html").write_text(result._repr_html_(), encoding="utf-8")
    page = Page("cell.html")
    assert not page.tags & {"script", "style"}
    for words in ("<script>x</script>", "Caution.", "RMSSD 20 ms", "research only"):
        assert words in page.text


REST = RRSeries(800 + 30 * np.sin(1.3 * np.arange(100)))


@pytest.mark.parametrize(
    ("source", "options", "mend"),
    [
        ([800, 810], {}, r"RRSeries\(intervals\)"),
        (REST, {"fs": 250}, "is for files"),
        (ECG(np.zeros(5000), 250), {}, "No valid interval"),
        ("absent.txt", {"filter": "kubios"}, "filter must be one of"),
        ("absent.txt", {"filter": LipponenFilter}, "filter must be one of"),
        ("absent.txt", {"detector": "best"}, "must be one of"),
        ("absent.txt", {"detrend": "yes"}, "True or False"),
        ("absent.txt", {"model": RhythmClassifier()}, "not fitted"),
        (REST, {"filter": HRVFeatures(features="rmssd")}, "where an RRSeries"),
        (REST, {"features": HRVFeatures(drop_undefined=True)}, "dropna"),
    ],
)
def test_mistakes_name_their_mend_before_any_file_is_read(source, options, mend):
    with pytest.raises((TypeError, ValueError), match=mend):
        analyze(source, **options)


def test_a_report_cannot_overwrite_a_recording(write_rr):
    with pytest.raises(ValueError, match=r"must end in \.html"):
        analyze(write_rr("rest.txt")).to_html("rest.txt")
