from ._analysis import Analysis as Analysis
from ._analyze import analyze as analyze
from ._measure_files import measure_files as measure_files
from ._write_beats import write_beats as write_beats
