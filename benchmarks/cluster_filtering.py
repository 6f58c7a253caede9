"""Tables 1 to 3 of Hörtenhuber et al. (2014), on the paper's nsr2db and mitdb.

Run as `python -m benchmarks.cluster_filtering`. As in the paper, the middle 1,500 intervals
of each record are filtered, and the first 1,000 Poincaré points that remain are measured.
Other readings of the paper follow each filter's own, to show what moves the extents.
"""

import warnings

import numpy as np
import pandas as pd

from hrvlearn import (
    AnnotationFilter,
    EDBSCANFilter,
    PoincareFeatures,
    RRSeries,
    datasets,
)
from hrvlearn.evaluation import compare_groups
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.records._neighbours import run_starts
from hrvlearn.rr._edbscan import SINUS

N_INTERVALS, N_POINTS = 1500, 1000
DATABASES = ["nsr2db", "mitdb"]
MEASURES = ["sd1", "sd2", "sd1_sd2_ratio", "extent_l", "extent_t", "extent_ratio"]
# The medians of Table 2 or 3, in ms, and the p-values of Table 1.
BY_LABELS = {
    "nsr2db": [28.8, 86.5, 0.3554, 693.3, 535.9, 1.2444],
    "mitdb": [29.0, 58.9, 0.5618, 500.3, 463.9, 0.9605],
    "p": ["0.88", "0.015", "0.029", "0.019", "0.60", "0.32"],
}
BY_CLUSTERS = {
    "nsr2db": [18.4, 74.3, 0.2527, 455.8, 193.3, 2.0893],
    "mitdb": [24.9, 54.4, 0.5354, 356.4, 215.7, 1.3403],
    "p": ["<0.01", "0.056", "<0.01", "0.13", "0.20", "<0.01"],
}


def middle(series):
    first = max(series.n_intervals - N_INTERVALS, 0) // 2
    times = series.beat_times[first : first + N_INTERVALS + 1]
    return series.crop(times[0], times[-1])


def first_points(series):
    points = np.flatnonzero(run_starts(series.valid, 2))[:N_POINTS]
    if not points.size:
        return series
    return series.crop(stop=series.beat_times[points[-1] + 2])


def cluster_points(series):
    """Return a series whose Poincaré plot is just the points of the sinus cluster."""
    points, labels = EDBSCANFilter()._clusters(series)
    return RRSeries(np.insert(points[labels == SINUS], 2, np.nan, axis=1).ravel())


def splice(series):
    return RRSeries(series.intervals[series.valid])


def report(title, rows, y, paper):
    step = PoincareFeatures().set_output(transform="pandas")
    measured = step.transform(list(map(first_points, rows)))[MEASURES]
    result, table = compare_groups(measured, y, method="rank"), {}
    for database in DATABASES:
        ours = result[f"median_{database}"]
        heading = f"{database} ({result[f'n_{database}'].min()})"
        # Hazen's definition, which gives the paper's values when gaps are left in.
        high = np.nanpercentile(measured[y == database], 97.5, axis=0, method="hazen")
        table |= {
            (heading, "median"): ours.round(2),
            (heading, "paper"): np.round(paper[database], 2),
            (heading, "off, %"): (100 * (ours / paper[database] - 1)).round(1),
            (heading, "97.5 %"): high.round(1),
        }
    table["rank-sum p", "ours"] = result["p_value"].map("{:.2g}".format)
    table["rank-sum p", "paper"] = paper["p"]
    print(f"\n{title}\n{pd.DataFrame(table).to_string()}")


def main():
    records = [(db, name) for db in DATABASES for name in datasets.list_records(db)]
    y = np.array([database for database, _ in records])
    raw = [middle(datasets.fetch_record(*r, signal=False).beats) for r in records]
    with_gaps = [series.replace(valid=None) for series in raw]
    by_labels, by_clusters = AnnotationFilter().transform, EDBSCANFilter().transform
    for title, rows in {
        "Table 2: AnnotationFilter": by_labels(raw),
        "recording gaps left in": by_labels(with_gaps),
        "gaps left in, and no filter at all": with_gaps,
    }.items():
        report(title, rows, y, BY_LABELS)
    clustered, clustered_with_gaps = by_clusters(raw), by_clusters(with_gaps)
    for title, rows in {
        "Table 3: EDBSCANFilter": clustered,
        "the sinus cluster's points alone": map(cluster_points, raw),
        "recording gaps left in": clustered_with_gaps,
        "kept intervals spliced together": map(splice, clustered),
        "gaps left in, and spliced": map(splice, clustered_with_gaps),
    }.items():
        report(title, rows, y, BY_CLUSTERS)
    collapsed = [series.name for series in clustered if series.artefact_share > 0.9]
    print("\nOver 90 % rejected by EDBSCANFilter:", *collapsed)


if __name__ == "__main__":
    # Two paced records have no normal beats; each heading counts those that remain.
    warnings.simplefilter("ignore", InsufficientDataWarning)
    main()
