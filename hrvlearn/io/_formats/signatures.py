"""The formats that the start of a file reveals: a test of that start, and a reader."""

from hrvlearn.io._formats.acqknowledge import is_acqknowledge, read_acqknowledge
from hrvlearn.io._formats.apple_watch import is_apple_watch, read_apple_watch
from hrvlearn.io._formats.beat_files import is_beat_table, read_beat_table
from hrvlearn.io._formats.brainvision import is_brainvision, read_brainvision
from hrvlearn.io._formats.edf import is_edf, read_edf
from hrvlearn.io._formats.empatica import is_empatica_bvp, read_empatica_bvp
from hrvlearn.io._formats.event_tables import is_event_table, refuse_event_table
from hrvlearn.io._formats.fit import is_fit, read_fit
from hrvlearn.io._formats.hexoskin import is_hexoskin, read_hexoskin
from hrvlearn.io._formats.ishne import is_ishne, read_ishne
from hrvlearn.io._formats.labchart import is_labchart, read_labchart
from hrvlearn.io._formats.matlab import is_matlab, read_matlab
from hrvlearn.io._formats.npy import is_npy, read_npy
from hrvlearn.io._formats.opensignals import is_opensignals, read_opensignals
from hrvlearn.io._formats.sections import is_polar_hrm, is_sdf, read_polar_hrm, read_sdf
from hrvlearn.io._formats.shimmer import is_shimmer, read_shimmer
from hrvlearn.io._formats.suunto import is_sml, read_sml
from hrvlearn.io._formats.wav import is_wav, read_wav

BINARY_FORMATS = ((is_edf, read_edf), (is_ishne, read_ishne), (is_fit, read_fit))
# These say little of their numbers, so a WFDB header that lists one is believed first.
ARRAY_FORMATS = ((is_matlab, read_matlab), (is_npy, read_npy), (is_wav, read_wav))
TEXT_FORMATS = (
    (is_sml, read_sml),
    (is_empatica_bvp, read_empatica_bvp),
    (is_opensignals, read_opensignals),
    (is_labchart, read_labchart),
    (is_acqknowledge, read_acqknowledge),
    (is_brainvision, read_brainvision),
    (is_shimmer, read_shimmer),
    (is_hexoskin, read_hexoskin),
    (is_polar_hrm, read_polar_hrm),
    (is_sdf, read_sdf),
    (is_apple_watch, read_apple_watch),
    (is_beat_table, read_beat_table),
    (is_event_table, refuse_event_table),
)
