"""The examples and the descent of `training.waveform_model`."""
