"""Steps that clean a series of RR intervals.

`_base` acts on what a filter rejects, and `_gaps` says what may be bridged. `EctopyFilter`
runs `_ectopy_network` or, if the first release stored it, `_ectopy_edition1`.
"""
