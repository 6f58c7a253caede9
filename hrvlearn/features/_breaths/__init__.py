"""How breathing is read from the heart.

Breathing moves the intervals, and the size and level of the QRS complexes, which `qrs`
measures. `spectra` gives the spectrum of each of these series minute by minute, and `rate`
looks for the peak that they share.
"""
