"""Reading the waveform: the kind of each beat, and the rhythm that it lies in.

1. `shapes` cuts out each beat, beside the person's usual beat and its like neighbours.
2. `prematurity` describes its timing.
3. `network` scores both, first for each beat alone and then among the beats around.

`blocks` takes a recording through these steps, and `kinds` turns the scores into labels.
"""
