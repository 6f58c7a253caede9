"""Readers of the files that devices and apps write.

`_any_file` tells a file's format, unpacks it with `_archives`, and hands it to `_formats`
or `_tables`. `_leads` chooses the ECG among channels, by names (`_channels`) and by samples
(`_heartbeats`). `_signal` and `_beats` make the result, with the gaps that `_dropouts`
finds. `_recordings` cuts it into rows. `_events` reads the epochs of a study, from
`_sheets` or `_markers`, and `_listing` finds the recordings in a folder.
"""
