"""The paper's discount on a platoon's fuel. The formula that it discounts is `energy.PaperFormula`."""

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.platoon import Role
from cav_planner.model.settings import FuelSettings

# The slipstream's reach is no setting, or a planner could earn the discount by declaring a longer platoon gap.
SLIPSTREAM_OFFSET = 5.0
"""m. The paper's gap at rest, beyond which time gaps count."""
SLIPSTREAM_FULL = 0.55
"""s. The platoon gap for which the paper states its discount."""
SLIPSTREAM_NONE = 1.2
"""s. Ordinary drivers follow this closely, and the undiscounted resistance stands for ordinary driving."""
SLIPSTREAM_CRAWL = 1.0
"""m/s. Below this the slipstream fades, since a standing queue is no platoon."""


def beta(fuel: FuelSettings, role: Role) -> float:
    """The share of a free agent's fuel that a role is expected to burn. `fuel_share` says what it does burn."""
    if role is Role.FREE:
        return 1.0
    if role is Role.HEAD:
        return fuel.beta_head
    return fuel.beta_member if role is Role.MEMBER else fuel.beta_transition


def slipstream(gap: Floats, v: Floats) -> Floats:
    """How much of a platoon's benefit a follower's true gap gives, from 1 to 0. An overlap gives none."""
    time_gap = (gap - SLIPSTREAM_OFFSET) / np.maximum(v, SLIPSTREAM_CRAWL)
    closeness = np.interp(time_gap, (SLIPSTREAM_FULL, SLIPSTREAM_NONE), (1.0, 0.0))
    return closeness * (gap > 0) * (v / SLIPSTREAM_CRAWL).clip(0.0, 1.0)


def fuel_share(fuel: FuelSettings, ahead: Floats, behind: Floats) -> Floats:
    """The share of a free agent's fuel that is burnt, from the `slipstream` of the gaps ahead and behind."""
    return 1 - np.maximum(ahead * (1 - fuel.beta_member), behind * (1 - fuel.beta_head))
