"""Delimited text and workbooks, from bytes to a recording.

`workbook` turns a sheet into text. `separators`, `layout` and `cells` find the cells, the
header and the way that numbers are spelled, which make a `table`; `values` parses a whole
column of it on demand, with `plain_cells` for speed. `titles` reads the lines above it,
`rows` sorts out rows of several quantities, and `variables` makes a table of arrays.
`any_table` decides what each column is, by its name (`columns`) and its content
(`column_content`, `evidence`). It then hands over to `samples` for an ECG, or to `beats`,
which checks intervals against their times with `interval_clocks`.
"""
