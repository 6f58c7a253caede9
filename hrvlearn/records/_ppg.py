"""The record of a pulse wave."""

from hrvlearn.records._waveform import Waveform

PULSE_RATE_VARIABILITY = (
    "The beats are those of a pulse wave (PPG), so the measures are pulse rate "
    "variability, which is not quite the HRV of an ECG."
)
RHYTHM_UNCHECKED = "The pretrained rhythm model has not been checked on pulses."


class PPG(Waveform):
    """One channel of a photoplethysmogram, or pulse wave; immutable.

    Parameters
    ----------
    signal : array-like of shape (n_samples,)
        Samples in any unit and of either polarity, NaN where missing.
    fs : float
        Sampling rate in Hz. It has no default, since a wrong rate scales every result.
    name : str, default=None
        A label, which follows the record through every step.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose pulse it is. Every step follows it, and passes it on.

    See Also
    --------
    PulseDetector : Finds its pulses.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import PPG
    >>> PPG(np.zeros(640), fs=64, name="wrist")
    PPG('wrist', 10.0 s at 64 Hz)
    """

    _kind = "PPG"
