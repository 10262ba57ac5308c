"""The paper's fuel model. It charges for resistance and for speeding up, and knows neither idling nor coasting."""

from cav_planner.model.arrays import Quantity
from cav_planner.model.platoon import Role
from cav_planner.model.settings import FuelSettings


def fuel_per_metre(fuel: FuelSettings, v: Quantity, a: Quantity | float = 0.0) -> Quantity:
    """Dollars per metre for a free agent. Times v, it is dollars per second."""
    speeding_up = a * (a > 0)
    return fuel.price * (fuel.air * v * v + (fuel.rolling + fuel.grade) + fuel.inertia * speeding_up)


def fuel_to_speed_up(fuel: FuelSettings, slow: float, fast: float) -> float:
    """Dollars of kinetic energy from one speed to another. Slowing down refunds nothing."""
    return fuel.price * fuel.inertia * max(fast * fast - slow * slow, 0.0) / 2


def beta(fuel: FuelSettings, role: Role) -> float:
    """The share of a free agent's fuel that a role burns."""
    if role is Role.FREE:
        return 1.0
    if role is Role.HEAD:
        return fuel.beta_head
    return fuel.beta_member if role is Role.MEMBER else fuel.beta_transition
