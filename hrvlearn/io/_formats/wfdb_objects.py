"""Records and annotations that the wfdb package has already loaded."""

from typing import Any

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._formats.wfdb import choose_lead
from hrvlearn.io._formats.wfdb_annotations import Annotations
from hrvlearn.io._request import Request, option
from hrvlearn.io._signal import array_source
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource


def from_record(record: Any, request: Request) -> ECGSource:
    """Take the ECG of a `wfdb.Record`, whether it is physical or digital."""
    if getattr(record, "segments", None) is not None:
        raise ReadError("It is a record in segments. Load it with wfdb's m2s=True.")
    forms = ("p_signal", "e_p_signal", "d_signal", "e_d_signal")
    form = next((f for f in forms if getattr(record, f, None) is not None), None)
    if form is None:
        raise ReadError("It holds only a header. Load the record with wfdb.rdrecord.")
    if not (request.fs or record.fs):
        raise ReadError(f"It states no sampling rate. Give it with {option('fs')}.")
    is_expanded = form.startswith("e_")
    signals = getattr(record, form)
    if form.endswith("d_signal"):
        if None in (record.adc_gain, record.baseline, record.fmt):
            raise ReadError(
                "Its samples are digital, but it lacks their gain or format."
            )
        signals = record.dac(expanded=is_expanded)
    signals = signals if is_expanded else np.reshape(signals, (len(signals), -1)).T

    def open_lead(at: int, request: Request) -> ECGSource:
        fs = (record.fs or 0) * (record.samps_per_frame[at] if is_expanded else 1)
        unit = record.units[at] if record.units else None
        return array_source(np.asarray(signals[at], float), fs, unit or "", request)

    labels = [label or "" for label in record.sig_name or [""] * len(signals)]
    return choose_lead(labels, open_lead, request)


def from_annotation(annotation: Any, request: Request) -> RRSeries:
    """Take the labelled beats of a `wfdb.Annotation`."""
    fs = request.fs or annotation.fs
    if not fs:
        raise ReadError(
            f"WFDB annotations count samples, and these state no rate. Give it with "
            f"{option('fs')}."
        )
    if annotation.symbol is None:
        raise ReadError("It has no symbols. Load it with wfdb.rdann's default labels.")
    samples, symbols = np.asarray(annotation.sample), np.array(annotation.symbol, str)
    marks = Annotations(samples, symbols, {}, fs, True)
    if marks.beats()[0].size < 2:
        raise ReadError("It marks no beats. Load the annotator that does, such as qrs.")
    return marks.beat_series(fs, request.name)
