"""What every cross-validation by subject shares.

`task` checks the targets and the subjects, and holds their folds. `measuring` runs the
steps that learn nothing, once. `fitting` fits and predicts fold by fold, as `jobs` that
show their progress. `metrics` scores the predictions in each bootstrap draw of the
subjects, and `permutation` runs everything again on shuffled targets.
"""
