"""What a command does to a process of its own."""

import json
import subprocess
import sys
from pathlib import Path

from hrvlearn.cli._startup import COMPILING

TWO_KERNELS = """
from hrvlearn.cli._startup import start
start()
from hrvlearn._jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def halve(x):
    return x / 2

print(halve(double(21)))
"""
POSTPONED = """
import inspect, sys
from hrvlearn.cli._startup import start
start(one_recording=True)
import sklearn.base, scipy.stats
from scipy import stats
inspect.stack()
assert "scipy.stats.distributions" not in sys.modules
{use}
assert "scipy.stats.distributions" in sys.modules
assert scipy.stats is sys.modules["scipy.stats"]
print(stats.norm.cdf(0))
"""


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_compiling_is_announced_once_and_only_while_the_cache_is_empty():
    Path("script.py").write_text(TWO_KERNELS)
    first, second = python("script.py"), python("script.py")
    assert first.stdout == second.stdout == "21.0\n"
    assert (first.stderr, second.stderr) == (f"{COMPILING}\n", "")


def test_a_postponed_module_is_imported_by_its_first_use():
    for use in ("stats.norm", "from scipy.stats.mstats import gmean"):
        assert python("-c", POSTPONED.format(use=use)).stdout == "0.5\n"


def test_a_process_of_its_own_gives_the_same_results_and_then_is_silent(run, edf):
    command = ("-m", "hrvlearn", "analyze", edf, "--json")
    expected = json.loads(run("analyze --json", str(edf)).stdout)  # fills the cache
    done = python(*command)
    assert json.loads(done.stdout) == expected
    assert done.stderr == ""


def test_an_analysis_imports_no_large_module_that_it_does_not_use(edf):
    command = ("-X", "importtime", "-m", "hrvlearn", "analyze", edf)
    python(*command)  # compiling may import more
    imported = {line.split()[-1] for line in python(*command).stderr.splitlines()}
    assert "sklearn.base" in imported
    unused = ("scipy.signal.", "scipy.stats.", "scipy.optimize.", "sklearn.ensemble.")
    assert not [name for name in imported if name.startswith((*unused, "matplotlib"))]
