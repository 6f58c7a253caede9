"""Filtering by beat labels."""

from collections.abc import Collection

import numpy as np

from hrvlearn.records._rr_series import RRSeries
from hrvlearn.rr._base import RRFilter


class AnnotationFilter(RRFilter):
    """Keep the intervals between two beats that are labelled normal.

    This gives the normal-to-normal (NN) series, against which automatic filters are
    judged. The labels come from an annotation file, or from `BeatLabeler`. It trusts
    them: a dropout between two normal beats stays valid unless it is marked already, and
    so does atrial fibrillation, whose beats are labelled "N".

    Parameters
    ----------
    normal : collection of str, default=("N", "L", "R", "B")
        The WFDB symbols of sinus beats. The default includes those conducted with a
        bundle branch block.
    action : {"invalidate", "replace"}, default="invalidate"
        Whether the other intervals are marked invalid or interpolated. Dropouts, and
        runs of over 10 s, are never interpolated.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers that share the rows; -1 for all cores.

    Examples
    --------
    >>> from hrvlearn import AnnotationFilter, RRSeries
    >>> rr = RRSeries([800, 500, 1100, 810], labels=list("NNVNN"))
    >>> AnnotationFilter().transform([rr])[0].valid
    array([ True, False, False,  True])
    """

    def __init__(
        self,
        *,
        normal: Collection[str] = ("N", "L", "R", "B"),
        action: str = "invalidate",
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.normal = normal
        self.action = action
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        symbols = list(self.normal) if isinstance(self.normal, Collection) else []
        if not symbols or not all(isinstance(s, str) and len(s) == 1 for s in symbols):
            raise ValueError(
                "normal must list one-character beat symbols, such as ('N', 'L'); got "
                f"{self.normal!r}."
            )

    def _transform_record(self, series: RRSeries) -> RRSeries:
        if not series.n_intervals:
            return series
        if series.labels is None:
            raise ValueError(
                f"AnnotationFilter needs beat labels, but {series!r} has none. Get them "
                "from a human's ECG with BeatLabeler, build it with RRSeries.from_beats("
                "times, labels), or use a filter that needs no "
                "labels, such as EctopyFilter."
            )
        is_normal = np.isin(series.labels, list(self.normal))
        return self._act_on(series, ~(is_normal[:-1] & is_normal[1:]))
