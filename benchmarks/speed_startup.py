"""Start-up: the help, the import, ``hrvlearn analyze``, and compiling when read-only.

Run as ``python -m benchmarks.speed_startup [--against FOLDER]``. It needs record 100 of
mitdb, which is half an hour long.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hrvlearn
from hrvlearn.datasets import download_database

PACKAGE = Path(hrvlearn.__file__).parent
EVERY_STEP = """
import warnings
import hrvlearn as h
from hrvlearn.datasets import make_rhythm_cohort, simulate_rr

warnings.simplefilter("ignore")
ecg = make_rhythm_cohort(3, windows_per_subject=1, random_state=0).data
rr = [simulate_rr(method, seconds=3600, random_state=0)
      for method in ("ipfm", "state_switching", "cascade")]
for step in (h.ECGDenoiser(), h.MorphologyFeatures(), h.RPeakDetector(method="wavelet"),
             h.RPeakDetector(method="pan_tompkins")):
    step.transform(ecg)
for step in (h.EctopyFilter(), h.AdaptiveRRFilter(), h.EDBSCANFilter(), h.LipponenFilter(),
             h.RRDetrender(), h.HRVFeatures(features="all"),
             h.FrequencyDomainFeatures(method="burg")):
    step.transform(rr)
h.rhythm_timeline(ecg[0])
h.SimulationClassifier().fit(rr, ["physiological"] * 3)
"""


def wall_seconds(*arguments, repeats=5, **options):
    """Return the least wall time of a fresh Python process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        command = [sys.executable, *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def copy_package(source, home):
    """Copy a package without its caches, to where a process in `home` imports it."""
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, home / "hrvlearn", ignore=ignored)


def compare_analyze(packages, folder, repeats=9):
    """Time the command as just installed, and then in turns with any other version."""
    record = download_database("mitdb", ["100"]) / "100.hea"
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    command = ("-m", "hrvlearn", "analyze", record)
    times = {name: [] for name in packages}
    for name, source in packages.items():
        compileall.compile_dir(copy_package(source, folder / name), quiet=1)  # as pip
    for _ in range(1 + repeats):
        for name in packages:
            times[name].append(
                wall_seconds(*command, repeats=1, cwd=folder / name, env=environment)
            )
    for name, (first, *later) in times.items():
        print(f"analyze, {name}: first run {first:.1f} s, then {min(later):.2f} s")
    if "other" in times:
        print(
            f"Later runs: {min(times['this']) / min(times['other']):.2f} times as long"
        )


def first_and_second_run(home):
    """Time every step in a copy of the package that cannot hold numba's cache."""
    package = copy_package(PACKAGE, home)
    # A file in the cache folder's place blocks writing for root too, as modes do not.
    for source in package.rglob("__init__.py"):
        source.with_name("__pycache__").touch()
    environment = {
        **os.environ,
        "HOME": str(home),
        "XDG_CACHE_HOME": str(home / "cache"),
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    return [
        wall_seconds("-c", EVERY_STEP, repeats=1, cwd=home, env=environment)
        for _ in range(2)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of another version")
    against = parser.parse_args().against
    packages = {"this": PACKAGE} | ({"other": against / "hrvlearn"} if against else {})

    print(f"hrvlearn --help: {wall_seconds('-m', 'hrvlearn', '--help'):.2f} s")
    for code in (
        "import sklearn",
        "import hrvlearn",
        "from hrvlearn import RPeakDetector, EctopyFilter, HRVFeatures",
    ):
        print(f"{code}: {wall_seconds('-c', code):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        compare_analyze(packages, Path(folder))
    with tempfile.TemporaryDirectory() as folder:
        first, second = first_and_second_run(Path(folder))
    print(
        f"Every step, read-only package: first run {first:.1f} s, then {second:.1f} s"
    )
    print(f"Compiling: {first - second:.1f} s")


if __name__ == "__main__":
    main()
