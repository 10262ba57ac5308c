"""The types and functions that compiled loops are written with. `loops.pxd` says what each becomes in C.

Once compiled, a variable of one of these array types can be indexed and measured, but is no numpy array.
"""

from math import exp, expm1, isfinite, sqrt

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Cells", "FlagGrid", "Flags", "Grid", "Index", "Indices", "Marks", "Quintic", "Row", "Slots", "Stack",
    "exp", "expm1", "isfinite", "sqrt",
]  # fmt: skip

Index = int
Quintic = tuple[float, ...]
"""Six coefficients, from the constant up, in the time since the segment's start."""

# Read only
Row = NDArray[np.float64]
Grid = NDArray[np.float64]
Flags = NDArray[np.bool_]
FlagGrid = NDArray[np.bool_]
Indices = NDArray[np.int64]

# Written to: floats in one, two and three dimensions, and flags in two
Slots = NDArray[np.float64]
Cells = NDArray[np.float64]
Stack = NDArray[np.float64]
Marks = NDArray[np.bool_]
