import runpy
from pathlib import Path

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


def test_the_docs_page_is_current():
    script = runpy.run_path(str(SCRIPT))
    assert script["PAGE"].read_text(encoding="utf-8") == script["render"](), (
        "Run python docs/make_feature_catalogue.py."
    )
