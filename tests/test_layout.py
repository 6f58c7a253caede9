"""The package's imports point one way, and stay off scikit-learn's private API."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import hrvlearn

PACKAGE = Path(hrvlearn.__file__).parent
CORE = {"records", "ecg", "ppg", "rr", "features"}
MAY_IMPORT = {
    "records": set(),
    "ecg": {"records"},
    "ppg": {"records"},
    "rr": {"records"},
    "io": {"records", "ecg", "ppg"},
    "datasets": {"records", "io"},
    "features": CORE,
    "models": CORE,
    "evaluation": CORE | {"models"},
    "plotting": CORE | {"models", "evaluation"},
    "analysis": CORE | {"models", "evaluation", "plotting", "io", "datasets"},
    "cli": {"analysis", "datasets"},
}


def imports_of(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} must use absolute imports"
                yield from ([*node.module.split("."), a.name] for a in node.names)


def test_every_subpackage_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(
        MAY_IMPORT
    )


@pytest.mark.parametrize("subpackage", MAY_IMPORT)
def test_imports_point_one_way(subpackage):
    used = {
        parts[1]
        for parts in imports_of(PACKAGE / subpackage)
        if parts[0] == "hrvlearn" and len(parts) > 1
    }
    assert used & set(MAY_IMPORT) <= MAY_IMPORT[subpackage] | {subpackage}


def test_only_the_public_api_of_scikit_learn_is_imported():
    private = [
        parts
        for parts in imports_of(PACKAGE)
        if parts[0] in {"sklearn", "imblearn"} and any(p.startswith("_") for p in parts)
    ]
    assert private == []


def test_importing_the_package_and_its_command_line_loads_nothing_heavy():
    code = "import sys, hrvlearn.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "sklearn", "numba", "pandas", "matplotlib"} & set(loaded)
