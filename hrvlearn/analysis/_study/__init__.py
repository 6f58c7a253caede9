"""What ``hrvlearn evaluate`` runs.

`models` builds the model that the options name. `evaluation` loads a data set or a
manifest, cross-validates the model on it, and lays out the result as text, JSON and CSV.
`page` makes the HTML report, with the plots of `figures` and the words of `method`.
"""
