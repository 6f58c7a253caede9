"""Warnings and errors that callers may want to catch or silence by class."""

__all__ = [
    "InsufficientDataWarning",
    "ReadError",
    "ReadWarning",
    "SpeciesWarning",
    "UnequalLengthWarning",
]


class InsufficientDataWarning(UserWarning):
    """Some rows held too little data for a result, which is therefore NaN.

    It is raised at most once a call, and counts the rows.

    Examples
    --------
    >>> import warnings
    >>> from hrvlearn.exceptions import InsufficientDataWarning
    >>> warnings.simplefilter("ignore", InsufficientDataWarning)
    """


class ReadError(ValueError):
    """A file is damaged or ambiguous, or holds no ECG, pulse wave or beats.

    The message names the file, the cause and any option that mends it.

    Examples
    --------
    >>> from hrvlearn.exceptions import ReadError
    >>> issubclass(ReadError, ValueError)
    True
    """


class ReadWarning(UserWarning):
    """A file was read only in part, or under an assumption that the message states.

    Examples
    --------
    To refuse such files:

    >>> import warnings
    >>> from hrvlearn.exceptions import ReadWarning
    >>> warnings.simplefilter("error", ReadWarning)
    """


class SpeciesWarning(UserWarning):
    """A heart does not fit its stated species, or a step was made for humans only.

    Examples
    --------
    >>> import warnings
    >>> from hrvlearn.exceptions import SpeciesWarning
    >>> warnings.simplefilter("error", SpeciesWarning)
    """


class UnequalLengthWarning(UserWarning):
    """Recordings differ in length by class, which a model can learn in place of the heart.

    Examples
    --------
    If no feature of the model depends on the length:

    >>> import warnings
    >>> from hrvlearn.exceptions import UnequalLengthWarning
    >>> warnings.simplefilter("ignore", UnequalLengthWarning)
    """
