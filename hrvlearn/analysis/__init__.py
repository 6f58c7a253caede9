"""Whole recordings, from a file to its results: what the commands do, as functions.

`analyze`, `measure_files` and `write_beats` put their options in a `Settings`, which makes
the steps. `_beats` opens a recording and finds its beats, `_edits` and `_corrections` apply
a person's corrections, and `_parts` measures windows and epochs. An `Analysis` holds the
results, which `_cautions`, `_summary` and `_report` put in words. `_batch` runs many files,
and `_study` is ``hrvlearn evaluate``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
