"""The array types that the package passes around."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy. A view would not do: its `base` reaches the rest of the series."""
    copy = np.array(values, dtype=float)
    copy.flags.writeable = False
    return copy
