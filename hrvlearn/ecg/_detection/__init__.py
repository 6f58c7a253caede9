"""Finding the R peaks. `blocks` takes each block of a recording through these steps.

1. `stretch` reads it without its `spikes`, and `resampling` brings its slope to the
   `working_rate` of 100 Hz; positions are samples of that. `waveforms` band-passes it into
   `filtered`, the ECG on which beats are compared.
2. `learned` finds the beats. A network scores each of the `candidates` on its own, and
   two more rescore the uncertain ones by features of their `context` and `rhythm`.
   `pan_tompkins` and `wavelet` are the classical methods; both decide by `thresholds`.
   `p_waves` weeds out the P waves that no QRS follows, by `p_wave_evidence`.
3. `timing` places each beat between samples, on the same wave of like beats.
4. `quality` rates the signal at each beat, and `validity` marks the intervals.

`fast_hearts` then checks that the heart did not outrun the detector. Kernels cast some
indices to `np.uint64`, which spares numba's check for counting from the end.
"""
