"""What the rhythm models measure; `RhythmFeatures` shares it."""

from hrvlearn.features._af.descriptors import feature_names
from hrvlearn.features._af.meter import RhythmMeter, trusted_intervals

__all__ = ["RhythmMeter", "feature_names", "trusted_intervals"]
