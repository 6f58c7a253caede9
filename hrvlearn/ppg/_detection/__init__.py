"""How `PulseDetector` works.

`blocks` leads a recording through the rest, ten minutes at a time. `slope` gives the
filtered slope at one working rate, and `gaps` the stretches without a signal. `upstrokes`
lists and times every rise; `selection` takes those that are pulses, by their size, their
`shape` and the rhythm; `validity` judges the intervals between them.

Times are in seconds at a human's pace, to which an animal's pulse wave is slowed.
"""
