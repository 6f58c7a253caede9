"""The record of one ECG lead."""

from hrvlearn.records._waveform import Waveform
from hrvlearn.records._waveform import first_sample_from as first_sample_from


class ECG(Waveform):
    """One lead of an electrocardiogram; immutable.

    Parameters
    ----------
    signal : array-like of shape (n_samples,)
        Voltage in mV, NaN where missing.
    fs : float
        Sampling rate in Hz. It has no default, since a wrong rate scales every result.
    name : str, default=None
        A label, which follows the record through every step.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose heart it is. Every step follows it, and passes it on.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import ECG
    >>> ECG(np.zeros(2500), fs=250, name="rest")
    ECG('rest', 10.0 s at 250 Hz)
    """

    _kind = "ECG"
