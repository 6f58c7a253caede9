"""ISHNE Holter files (Badilini 1998)."""

import struct

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._signal import make_source, read_bytes, reconcile_length
from hrvlearn.records._source import ECGSource

_HEADER_BYTES = 522
_MOST_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_NAMES = (
    *("", "bipolar", "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"),
    *("V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"),
)


def is_ishne(head: bytes) -> bool:
    """Tell whether a file starts as an ISHNE signal file does."""
    return head.startswith(b"ISHNE1.0")


def read_ishne(request: Request) -> ECGSource:
    """Open one lead, by default the first."""
    path = request.path
    size = path.stat().st_size
    if size < _HEADER_BYTES:
        raise ReadError("The ISHNE file ends inside its header.")
    header = read_bytes(path, 0, _HEADER_BYTES).tobytes()
    claimed, _, offset = struct.unpack_from("<3i", header, 14)
    n_leads, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    (fs,) = struct.unpack_from("<h", header, 272)
    if not 1 <= n_leads <= _MOST_LEADS or not _HEADER_BYTES <= offset <= size:
        raise ReadError(
            f"The ISHNE header is corrupt: it claims {n_leads} leads from byte "
            f"{offset:,} of {size:,}."
        )
    names = dict(enumerate(_LEAD_NAMES))
    labels = [names.get(code, "") for code in codes[:n_leads]]
    frame_bytes = 2 * n_leads
    present = (size - offset) // frame_bytes
    if claimed == present * n_leads:  # some writers count the samples of all leads
        claimed = present
    n_samples = reconcile_length(claimed, present, max(fs, 1), request)

    def open_lead(lead: int, request: Request) -> ECGSource:
        step, unit = (nanovolts[lead] / 1e6, "mV") if nanovolts[lead] > 0 else (1.0, "")

        def fetch(start: int, stop: int) -> FloatArray:
            raw = read_bytes(
                path, offset + start * frame_bytes, (stop - start) * frame_bytes
            )
            counts = raw.view("<i2")[lead::n_leads]
            return np.where(counts == _LEAD_FAULT, np.nan, counts * step)

        return make_source(fetch, n_samples, fs, unit, request, n_leads)

    # Every lead is an ECG, whatever it is called.
    return Channels(labels, open_lead, request, ranks=[1] * n_leads).ecg()
