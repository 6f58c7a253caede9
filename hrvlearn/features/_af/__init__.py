"""Measures of rhythm, taken on a matrix with one minute a row.

`published` has those of Lake, Dash, Petrėnas and Zhou, which rise with any irregularity.
`patterns` has ours, of the order that ectopy and breathing leave and AF does not. These
two make up `IrregularityFeatures`. `descriptors` adds the finer ones that the rhythm models
learn from, timed on the `common_clock`; `meter` applies them to rows of any length, and
`columns` names and defines them for `RhythmFeatures`.
"""
