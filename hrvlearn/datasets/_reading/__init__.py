"""Reading a record's files in the cache.

`annotated` makes tables of WFDB annotations. `text_records` reads the databases that are
published as text, with `vitaldb` for the most involved, and `patients` tells which of that
one's cases are one person. `damage` words the error for a file that cannot be read.
"""
