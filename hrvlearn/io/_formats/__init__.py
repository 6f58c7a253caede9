"""One file a format, and in `signatures` the table of those that a file's start reveals.

WFDB, BIDS and BIOPAC files carry no such mark, so they are tried by their neighbours and
their structure. A large format has helpers that start with its name, such as `wfdb_header`.
`wfdb_objects` and `mne_raw` take what those packages have loaded.
"""
