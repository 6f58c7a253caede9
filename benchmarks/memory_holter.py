"""Peak memory of `hrvlearn analyze --report` on a 14-day Holter, as EDF and as WFDB.

Run as `python -m benchmarks.memory_holter`; Linux only. Each file holds two leads of
simulated 250 Hz ECG and takes 1.2 GB of a temporary folder. The beats found in blocks
are then compared with those of the whole signal in memory, which takes some 3 GB.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._holter import simulated_hour
from benchmarks.memory_reading import N_LEADS, edf, measure, wfdb

COMMAND = "from hrvlearn.cli import main; main()"
SAME_BEATS = """
import sys
from pathlib import Path
import hrvlearn
from hrvlearn.analysis._settings import Settings
in_blocks = hrvlearn.RPeakDetector()._detect_source(Settings().open(Path(sys.argv[1])))
in_memory = hrvlearn.RPeakDetector().transform([hrvlearn.read(sys.argv[1])])[0]
sys.exit(None if in_blocks == in_memory else "The beats differ.")
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=14)
    days = parser.parse_args().days
    microvolts = np.round(1000 * simulated_hour()).astype("<i2")
    hour = np.column_stack([microvolts] * N_LEADS)
    for layout in (edf, wfdb):
        with tempfile.TemporaryDirectory() as folder:
            path, header, block = layout(Path(folder), hour, 24 * days)
            with path.open("wb") as file:
                file.writelines([header, *[block] * (24 * days)])
            report = f"--report={folder}/report.html"
            megabytes, seconds = measure(COMMAND, "analyze", path, report)
            print(
                f"{path.name}, {days} days: {megabytes:.0f} MB, {seconds:.0f} s of CPU"
            )
            megabytes, _ = measure(SAME_BEATS, path)
            print(f"  the same beats as in memory, where they take {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
