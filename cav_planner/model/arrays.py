"""Names for the array types."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Quantity = TypeVar("Quantity", float, Floats)
"""One value, or one for each vehicle or sample."""
