"""Checks of parameter values, with one wording for all errors."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np


def check_number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    integer: bool = False,
    optional: bool = False,
) -> None:
    """Raise unless `value` is a finite number within the bounds (or an allowed None)."""
    if value is None and optional:
        return
    # The built-in classes come first, since asking an abstract one is slow.
    is_number = isinstance(value, (int, Integral) if integer else (int, float, Real))
    if is_number and not isinstance(value, bool):
        number = float(value)  # type: ignore[arg-type]
        if (
            math.isfinite(number)
            and (above is None or number > above)
            and (at_least is None or number >= at_least)
            and (below is None or number < below)
            and (at_most is None or number <= at_most)
        ):
            return
    bounds = {">": above, ">=": at_least, "<": below, "<=": at_most}
    limits = " and ".join(f"{op} {at:g}" for op, at in bounds.items() if at is not None)
    wanted = f"{'an integer' if integer else 'a number'} {limits}".strip()
    raise ValueError(
        f"{name} must be {wanted}{' or None' if optional else ''}; got {value!r}."
    )


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise unless `value` is one of `choices`."""
    is_scalar = value is None or isinstance(value, str) or np.isscalar(value)
    if not is_scalar or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_flag(name: str, value: object) -> None:
    """Raise unless `value` is True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_range(name: str, value: object, *, at_least: float = 0) -> None:
    """Raise unless `value` is a pair (low, high) with `at_least` <= low < high."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(f"{name} must be a pair (low, high); got {value!r}.")
    check_number(f"The low end of {name}", value[0], at_least=at_least)
    check_number(f"The high end of {name}", value[1], above=value[0])


def check_n_jobs(value: object) -> None:
    """Raise unless `value` is a number of workers as joblib counts them."""
    check_number("n_jobs", value, integer=True, optional=True)
    if value == 0:
        raise ValueError("n_jobs must not be 0: use 1 for one core or -1 for all.")


def check_seed(value: object) -> None:
    """Raise unless `value` is a `random_state` as scikit-learn takes it."""
    if not isinstance(value, np.random.RandomState):
        check_number(
            "random_state", value, at_least=0, below=2**32, integer=True, optional=True
        )


def check_component(name: str, value: object, method: str, example: str) -> None:
    """Raise unless `value` is None or an instance that has `method`."""
    if value is not None and (isinstance(value, type) or not hasattr(value, method)):
        raise ValueError(f"{name} must be {example}, or None; got {value!r}.")
