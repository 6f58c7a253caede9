"""Nested feature selection.

`parts` finds the selector's place in a model. `supports` makes any selector keep each
number of features. `folds` selects and predicts in the inner and outer folds, and settles
the number. `stability` says how well the folds agree, by feature and by cluster.
"""
