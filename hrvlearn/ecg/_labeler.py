"""The step that turns an ECG into RR intervals with a label for each beat."""

import numpy as np

from hrvlearn._base import SignalStep
from hrvlearn.ecg._detector import RPeakDetector, detector_or_default
from hrvlearn.ecg._labelling.blocks import score_recording
from hrvlearn.ecg._labelling.kinds import with_labels
from hrvlearn.ecg._labelling.network import shipped_network
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN


class BeatLabeler(SignalStep):
    """Find the heartbeats in an ECG, and label each normal or ectopic.

    The result is that of `RPeakDetector`, with `labels`: "N" for a normal beat, "S" for
    a supraventricular and "V" for a ventricular ectopic one, and "Q" where it cannot
    tell, as in noise. A paced beat is "V" or "Q". As in PhysioNet's databases, a
    conducted beat is "N" in atrial fibrillation and in bundle branch block too.
    `AnnotationFilter` then leaves the normal-to-normal intervals.

    A small pretrained network compares each beat's shape and P wave with those of the
    same person's usual beat in the minutes around it, and weighs that with its timing.
    So it also finds ventricular beats that come on time. The lead may be any, raw or
    denoised, of either polarity and in any unit. It knows only human beats: an animal's
    are all "Q", with a warning.

    Parameters
    ----------
    detector : RPeakDetector, default=None
        Finds the beats; by default ``RPeakDetector()``.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain arrays. An `ECG` carries its own.
    n_jobs : int, default=None
        Number of rows labelled at once; -1 uses all cores.

    See Also
    --------
    AnnotationFilter : Keeps the intervals between two normal beats.
    EctopyFilter : Finds ectopic beats from the intervals alone.

    References
    ----------
    - Moody and Mark (2001). The impact of the MIT-BIH Arrhythmia Database. IEEE Eng Med
      Biol Mag 20(3), 45-50. https://doi.org/10.1109/51.932724

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from hrvlearn import AnnotationFilter, BeatLabeler
    >>> from hrvlearn.datasets import make_rhythm_cohort
    >>> cohort = make_rhythm_cohort(3, windows_per_subject=1, random_state=0)
    >>> ecg = cohort.data[cohort.target == "AR"]
    >>> nn = make_pipeline(BeatLabeler(), AnnotationFilter()).fit_transform(ecg)[0]
    >>> bool(nn.valid[nn.labels[1:] != "N"].any())
    False
    """

    _takes = "ecg"
    _threads_from = 180
    _fate_of_animals = 'every beat is labelled "Q"; use RPeakDetector and EctopyFilter'

    def __init__(
        self,
        *,
        detector: RPeakDetector | None = None,
        fs: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.detector = detector
        self.fs = fs
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        detector_or_default(self.detector)

    def _transform_record(self, record: ECG) -> RRSeries:
        return self._detect_source(ECGSource.from_ecg(record._unpadded()))

    def _detect_source(self, source: ECGSource) -> RRSeries:
        """Find and label the beats of a recording that is read a block at a time."""
        beats = detector_or_default(self.detector)._detect_source(source)
        if source.species != HUMAN:
            return beats._with(labels=np.full(beats.beat_times.size, "Q"))
        network = shipped_network()
        return with_labels(beats, score_recording(source, beats, network), network)
