"""Checking that what a user's code wants to keep is plain data."""

from math import isfinite
from typing import Any

import numpy as np


def plain_copy(value: Any) -> Any:
    """A copy as JSON would give it back, or an error if that would change its meaning."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise TypeError("the keys of a dict must be text")
        return {key: plain_copy(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_copy(each) for each in value]
    if isinstance(value, float) and not isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    if isinstance(value, str):
        value.encode()
    if value is None or type(value) in (bool, int, float, str):
        return value
    raise TypeError(f"a {type(value).__name__} is not plain data")
