"""Steps that turn a record into a row of named numbers.

Each family has a file, with a `FeatureStep` of `_base` and the definitions of its columns;
`_hrv` joins families, and `_catalogue` lists their columns. Longer algorithms lie in the
subfolders. The families share `_statistics`, `_segments` (the 5-minute segments of one long
series) and `_stretches` (many short series as the rows of one matrix).
"""
