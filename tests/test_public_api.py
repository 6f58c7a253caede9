"""The public names and signatures, and the module paths in pickles, are kept for good.

After adding to the API, refresh the list with ``python -m tests.test_public_api``. Its
diff may add lines and optional parameters, and nothing else.
"""

import inspect
from pathlib import Path

import hrvlearn
from hrvlearn import analysis, datasets, evaluation, exceptions, plotting
from hrvlearn.analysis._measures import Measure
from hrvlearn.analysis._parts import Epoch
from hrvlearn.analysis._settings import Settings
from hrvlearn.analysis._strips import Strip
from hrvlearn.cli import main
from hrvlearn.features._base import Feature
from hrvlearn.features._breaths.rate import Breathing
from hrvlearn.models._balancing import Resampled
from hrvlearn.models._networks import TrainedNetworks
from hrvlearn.models._novelty import NoveltyClassifier, Population
from hrvlearn.models._table_classifier import TableClassifier
from hrvlearn.models._wessel_rules import CutoffClassifier
from hrvlearn.records._epochs import Event
from hrvlearn.records._species_defaults import DefaultFloat, DefaultInt, DefaultRange

PINNED = Path(__file__).with_name("public_api.txt")
MODULES = [hrvlearn, datasets, evaluation, exceptions, plotting]
# Private classes that the pickles of fitted classifiers and of analyses name.
HELD_IN_PICKLES = [
    Breathing,
    CutoffClassifier,
    DefaultFloat,
    DefaultInt,
    DefaultRange,
    Epoch,
    Event,
    Feature,
    Measure,
    Settings,
    Strip,
    NoveltyClassifier,
    Population,
    TableClassifier,
    Resampled,
    TrainedNetworks,
]


def public_objects():
    for module in MODULES:
        for name in sorted(module.__all__):
            if not inspect.ismodule(value := getattr(module, name)):
                yield f"{module.__name__}.{name}", value


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature([p for p in bare if not p.name.startswith("_")]))


def members(cls):
    """Name the methods, properties and fields that our own classes define."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("hrvlearn")]
    names = {n for base in ours for n in (*vars(base), *inspect.get_annotations(base))}
    if hasattr(cls, "get_params"):
        names -= set(inspect.signature(cls).parameters)
    # scikit-learn generates the set_*_request methods, which differ by its version.
    return sorted(n for n in names if n[0] != "_" and not n.endswith("_request"))


def describe():
    for name, value in public_objects():
        if not inspect.isclass(value):
            yield name + signature(value)
        elif issubclass(value, Exception):
            yield f"{name}, a {value.__base__.__name__}"
        else:
            yield f"{name}{signature(value)} in {value.__module__}"
            for member in members(value):
                method = getattr(value, member, None)
                yield f"    .{member}{signature(method) if callable(method) else ''}"
    yield from (f"also hrvlearn.analysis.{name}" for name in analysis.__all__)
    for family, table in hrvlearn.feature_catalogue().groupby("family"):
        yield from (f"feature {family}: {n} [{u}]" for n, u in table["unit"].items())
    for cls in sorted(HELD_IN_PICKLES, key=str):
        yield f"pickled {cls.__module__}.{cls.__name__}"
    for name, command in sorted(main.commands.items()):
        for option in command.params:
            choices = getattr(option.type, "choices", ())
            words = [name, *option.opts, *option.secondary_opts, *map(str, choices)]
            yield "command " + " ".join(words)


def test_public_api_is_as_pinned():
    assert list(describe()) == PINNED.read_text(encoding="utf-8").splitlines()


def test_every_public_module_is_pinned():
    values = [getattr(hrvlearn, name) for name in hrvlearn.__all__]
    assert {hrvlearn, *filter(inspect.ismodule, values)} == {*MODULES, analysis}
    for name in analysis.__all__:
        assert getattr(analysis, name) is getattr(hrvlearn, name)


def test_every_public_name_has_an_example_and_is_in_the_reference():
    reference = (
        (PINNED.parents[1] / "docs" / "api.md").read_text(encoding="utf-8").split()
    )
    for name, value in public_objects():
        assert ">>>" in value.__doc__, name
        assert name in reference


if __name__ == "__main__":
    PINNED.write_text("\n".join(describe()) + "\n", encoding="utf-8")
