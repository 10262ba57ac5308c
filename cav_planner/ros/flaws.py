"""What is wrong with single objects, in a message whose other objects are still of use. Free of ROS."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Mask


class BadMessageError(ValueError):
    """The message cannot be used, for the reason given."""


class Flaw(NamedTuple):
    """Stands for all those of one message that cost the same, so that a long bad list makes one text."""

    cause: str
    """Of the first. It names the object and the field."""
    objects: int = 0
    """How many are left out."""
    fields: int = 0
    """How many are ignored, of objects that are kept."""


Note = Callable[[Flaw], None]


def ignore(_flaw: Flaw) -> None:
    pass


def screen(
    name_of: Callable[[int], str], fields: Sequence[str], values: Floats, bad: Mask, needed: Mask, note: Note
) -> Mask:
    """Which objects to keep. `values` has a row for each and a column for each field. Its bad ones are set to 0.

    Raises BadMessageError if none of several can be kept: that is a broken tracker, and no sign of an empty road.
    """
    kept: Mask = np.ones(len(values), dtype=bool)
    if not bad.any():
        return kept

    def cause(among: Mask) -> str:
        row, column = np.argwhere(among)[0]
        return f"{name_of(row)} has {fields[column]} = {values[row, column]:g}"

    if (fatal := bad & needed).any():
        kept[fatal.nonzero()[0]] = False
        if len(kept) > 1 and not kept.any():
            raise BadMessageError(f"none of its {len(kept)} objects can be used; {cause(fatal)}")
        note(Flaw(cause(fatal), objects=len(kept) - int(kept.sum())))
    if (harmless := bad & kept[:, None]).any():
        note(Flaw(cause(harmless), fields=int(harmless.sum())))
    values[bad] = 0.0
    return kept
