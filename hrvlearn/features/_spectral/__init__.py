"""The power spectrum of a series of intervals.

`resampling` cuts the series at long gaps, bridges short ones and samples it evenly.
`periodograms` (Welch, Lomb-Scargle) and `burg` estimate the spectrum of one stretch,
`spectrum` averages the stretches and splits off the slowest changes, and
`bands` measures the result.
"""
