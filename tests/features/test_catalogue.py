import runpy
from pathlib import Path

import pytest

import hrvlearn
from hrvlearn import HRVFeatures, MorphologyFeatures, feature_catalogue

SCRIPT = Path(__file__).parents[2] / "docs" / "make_feature_catalogue.py"


def test_lists_every_column_once():
    catalogue = feature_catalogue()
    steps = (
        HRVFeatures(features="all"),
        MorphologyFeatures(),
        HRVFeatures(features=["rhythm", "breathing"]),
    )
    columns = [name for step in steps for name in step.get_feature_names_out()]
    assert list(catalogue.index) == columns
    assert catalogue.index.is_unique
    assert not {"all", *catalogue["family"]} & set(columns)


def test_every_entry_is_complete():
    catalogue = feature_catalogue()
    assert catalogue.index.str.fullmatch("[a-z][a-z0-9_]*").all()
    assert (catalogue[["definition", "source"]] != "").all(axis=None)
    assert (catalogue["min_seconds"] > 0).all()


def test_no_definition_leans_on_another():
    definitions = feature_catalogue()["definition"]
    # An underscore is in the name of another column, or of a parameter.
    pointers = r"(?i)[_{]|\b(?:the same|as above|likewise|such)\b|^(?:its|that|this)\b"
    assert list(definitions.index[definitions.str.contains(pointers)]) == []
    assert definitions.is_unique
    assert definitions.str.contains("RR|QRS|[PT] (?:wave|onset|peak)|beat").all()


@pytest.mark.parametrize(
    ("family", "params", "name", "words"),
    [
        ("TimeDomain", {"segment_seconds": 90}, "sdann", "segments of 90 s"),
        ("Geometric", {"bin_width": 10}, "tinn", "bins of 10 ms"),
        ("FrequencyDomain", {"hf_band": (0.2, 1)}, "lf_hf_ratio", "(0.2 to 1 Hz)"),
        ("Poincare", {"lag": 3}, "csi", "the one 3 beats before"),
        ("SymbolicDynamics", {"threshold": 0.1}, "wpsum02", "within 10 %"),
        ("Circadian", {"period_seconds": 43_200}, "cosinor_r2", "period of 12 h"),
        ("Complexity", {"tolerance": 0.15}, "mse_2", "within 0.15 times"),
        ("Complexity", {"max_anchor_change": None}, "deceleration_capacity", "than b."),
    ],
)
def test_definitions_follow_the_settings(family, params, name, words):
    step = getattr(hrvlearn, f"{family}Features")(**params)
    assert words in {f.name: f.definition for f in step._features()}[name]


def test_the_docs_page_is_current():
    script = runpy.run_path(str(SCRIPT))
    assert script["PAGE"].read_text(encoding="utf-8") == script["render"](), (
        "Run python docs/make_feature_catalogue.py."
    )
