from . import analysis as analysis
from . import datasets as datasets
from . import evaluation as evaluation
from . import exceptions as exceptions
from . import plotting as plotting
from .analysis._analysis import Analysis as Analysis
from .analysis._analyze import analyze as analyze
from .analysis._measure_files import measure_files as measure_files
from .analysis._write_beats import write_beats as write_beats
from .ecg._delineator import WaveDelineator as WaveDelineator
from .ecg._denoiser import ECGDenoiser as ECGDenoiser
from .ecg._detector import RPeakDetector as RPeakDetector
from .ecg._labeler import BeatLabeler as BeatLabeler
from .ecg._waves import Waves as Waves
from .features._breathing import BreathingFeatures as BreathingFeatures
from .features._catalogue import feature_catalogue as feature_catalogue
from .features._circadian import CircadianFeatures as CircadianFeatures
from .features._complexity import ComplexityFeatures as ComplexityFeatures
from .features._frequency_domain import (
    FrequencyDomainFeatures as FrequencyDomainFeatures,
)
from .features._geometric import GeometricFeatures as GeometricFeatures
from .features._hrv import HRVFeatures as HRVFeatures
from .features._irregularity import IrregularityFeatures as IrregularityFeatures
from .features._morphology import MorphologyFeatures as MorphologyFeatures
from .features._poincare import PoincareFeatures as PoincareFeatures
from .features._rhythm import RhythmFeatures as RhythmFeatures
from .features._symbolic_dynamics import (
    SymbolicDynamicsFeatures as SymbolicDynamicsFeatures,
)
from .features._time_domain import TimeDomainFeatures as TimeDomainFeatures
from .io._epochs import make_epochs as make_epochs
from .io._read import read as read
from .models._correlation_selector import CorrelationSelector as CorrelationSelector
from .models._pretrained import load_pretrained as load_pretrained
from .models._rhythm import RhythmClassifier as RhythmClassifier
from .models._simulation import SimulationClassifier as SimulationClassifier
from .models._timeline import RhythmTimeline as RhythmTimeline
from .models._timeline import rhythm_timeline as rhythm_timeline
from .models._wessel_rules import WesselRuleClassifier as WesselRuleClassifier
from .ppg._detector import PulseDetector as PulseDetector
from .records._ecg import ECG as ECG
from .records._ppg import PPG as PPG
from .records._rr_series import RRSeries as RRSeries
from .records._windows import make_windows as make_windows
from .rr._adaptive import AdaptiveRRFilter as AdaptiveRRFilter
from .rr._annotation import AnnotationFilter as AnnotationFilter
from .rr._detrend import RRDetrender as RRDetrender
from .rr._ectopy import EctopyFilter as EctopyFilter
from .rr._edbscan import EDBSCANFilter as EDBSCANFilter
from .rr._lipponen import LipponenFilter as LipponenFilter
from .rr._percentage import PercentageFilter as PercentageFilter

__version__: str
