"""What driving costs in dollars, by the paper's formula or for a petrol or an electric car. See docs/planning.md."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np

from cav_planner.model.arrays import Floats, Quantity
from cav_planner.model.errors import InputError
from cav_planner.model.fuel import beta
from cav_planner.model.platoon import Role
from cav_planner.model.settings import ElectricSettings, FuelModel, FuelSettings, PetrolSettings

GRAVITY = 9.81
"""m/s²."""
KILOWATT_HOUR = 3.6e6
"""J."""
LITRE = 33.7 * KILOWATT_HOUR / 3.78541
"""J in a litre of petrol, from the US EPA's 33.7 kWh to the gallon."""
SLOWEST = 0.01
"""m/s. A metre is priced at this speed or more, since idling makes it infinitely dear at rest."""

# The slipstream is no setting, or a planner could declare its own saving. docs/planning.md has the measurements.
CLOSE_GAP, CLOSE_SAVING = 2.5, 0.38
"""m, and the share of the air resistance that was saved at that gap in a wind tunnel."""
WAKE_LENGTH = 8.6
"""m in which a follower's saving falls to 1/e, which leaves 10% at 14 m."""
HEAD_REACH = 5.0
"""m. A follower that is farther than a car's length away does nothing for the head."""


class EnergyModel(ABC):
    """Methods take floats or arrays. `grade` is rise over run, and `drag` the share of the air resistance that acts."""

    def __init__(self, price: float, mass: float, air: float, idling: float = 0.0, recovered: float = 0.0) -> None:
        self.price = price
        """Dollars for a joule at the wheels."""
        self.mass, self.air = mass, air
        self.idling = idling
        """Dollars a second, moving or not."""
        self.recovered = recovered
        """The share of the braking energy that comes back to the wheels."""

    @abstractmethod
    def coasting(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        """The deceleration up to which slowing wastes nothing. Negative where a hill speeds the car up."""

    @abstractmethod
    def per_metre(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        """Dollars at a steady speed, idling included."""

    @abstractmethod
    def step(
        self,
        distance: Quantity,
        before: Quantity,
        after: Quantity,
        dt: Quantity | float,
        grade: Quantity | float = 0.0,
        drag: Quantity | float = 1.0,
    ) -> Quantity:
        """Dollars for a short step from one speed to another."""

    @abstractmethod
    def follower_drag(self, gap: Quantity) -> Quantity:
        """`drag` by the true gap to the vehicle ahead."""

    @abstractmethod
    def head_drag(self, gap: Quantity) -> Quantity:
        """`drag` by the true gap to the vehicle behind. With both neighbours, the lesser of the two counts."""

    def share(self, role: Role) -> float:
        """The factor on all of a role's dollars, for a model that does not count a platoon by `drag`."""
        return 1.0

    def along(self, x: Floats, v: Floats, dt: float, grade: Floats | float = 0.0, drag: Floats | float = 1.0) -> Floats:
        """Dollars for each step of a motion sampled every dt. `grade` and `drag` have one value, or one a step."""
        return self.step(x[1:] - x[:-1], v[:-1], v[1:], dt, grade, drag)

    def to_speed_up(self, slow: Quantity, fast: Quantity | float) -> Quantity:
        """Dollars of kinetic energy from one speed to another; nothing if that is slower."""
        return self.price * self.mass * _positive(fast * fast - slow * slow) / 2

    def cheapest_speed(self, price_of_time: Quantity, drag: float = 1.0) -> Quantity:
        """The steady speed at which energy and time, in dollars a second, cost least on the level."""
        return (_positive(price_of_time + self.idling) / (2 * drag * self.price * self.air)) ** (1 / 3)

    def price_of_keeping(self, v: Quantity, drag: float = 1.0) -> Quantity:
        """The price of time that makes v the cheapest speed. Negative where idling alone makes faster cheaper."""
        return 2 * drag * self.price * self.air * v**3 - self.idling


class PaperFormula(EnergyModel):
    """It knows no coasting, idling or hills, and discounts a platoon by role."""

    def __init__(self, fuel: FuelSettings) -> None:
        super().__init__(fuel.price, fuel.inertia, fuel.air)
        self._fuel, self._rolling = fuel, fuel.rolling + fuel.grade

    def coasting(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        return 0.0 * v

    def per_metre(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        return self.price * (drag * self.air * v * v + self._rolling)

    def per_metre_at(self, v: Quantity, a: Quantity) -> Quantity:
        """Dollars at an acceleration. Slowing down refunds nothing."""
        return self.per_metre(v) + self.price * self.mass * _positive(a)

    def between_samples(self, distance: float, before: float, after: float) -> float:
        """Dollars as a trip is charged: the resistance at the mean speed, and the kinetic energy gained."""
        return self.per_metre((before + after) / 2) * distance + self.to_speed_up(before, after)

    def step(
        self,
        distance: Quantity,
        before: Quantity,
        after: Quantity,
        dt: Quantity | float,
        grade: Quantity | float = 0.0,
        drag: Quantity | float = 1.0,
    ) -> Quantity:
        old, new = before * before, after * after
        resistance = drag * self.air * (new + old) / 2 + self._rolling
        return self.price * (resistance * distance + self.mass / 2 * _positive(new - old))

    def follower_drag(self, gap: Quantity) -> Quantity:
        return gap**0

    def head_drag(self, gap: Quantity) -> Quantity:
        return gap**0

    def share(self, role: Role) -> float:
        return beta(self._fuel, role)


class Powertrain(EnergyModel):
    """A Willans line: a constant draw, and the work at the wheels over a constant efficiency."""

    def __init__(self, car: PetrolSettings | ElectricSettings, joules: float, name: str) -> None:
        """`joules` is what a litre or a kilowatt-hour holds, and `name` that of the car's settings."""
        for key in ("mass", "air", "efficiency", "price"):
            if not 0 < getattr(car, key) < math.inf:
                raise InputError(f"settings.{name}.{key}: expected a number above 0, got {getattr(car, key)!r}")
        per_joule = car.price / joules
        recovered = car.regeneration * car.efficiency
        super().__init__(per_joule / car.efficiency, car.mass, car.air, per_joule * car.idling, recovered)
        self.unit_price = car.price
        """Dollars for a litre or a kilowatt-hour."""
        self._weight, self._rolling = car.mass * GRAVITY, car.rolling

    def coasting(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        return self._load(v * v, grade, drag) / self.mass

    def per_metre(self, v: Quantity, grade: Quantity | float = 0.0, drag: Quantity | float = 1.0) -> Quantity:
        return self._dollars(self._load(v * v, grade, drag)) + self.idling / (SLOWEST + _positive(v - SLOWEST))

    def step(
        self,
        distance: Quantity,
        before: Quantity,
        after: Quantity,
        dt: Quantity | float,
        grade: Quantity | float = 0.0,
        drag: Quantity | float = 1.0,
    ) -> Quantity:
        old, new = before * before, after * after
        work = self._load((new + old) / 2, grade, drag) * distance + self.mass / 2 * (new - old)
        return self._dollars(work) + self.idling * dt

    def follower_drag(self, gap: Quantity) -> Quantity:
        return 1 - CLOSE_SAVING * (gap > 0) * math.e ** (-_beyond_close(gap) / WAKE_LENGTH)

    def head_drag(self, gap: Quantity) -> Quantity:
        return 1 - CLOSE_SAVING * (gap > 0) * _larger(1 - _beyond_close(gap) / (HEAD_REACH - CLOSE_GAP), 0.0)

    def _load(self, squared_speed: Quantity, grade: Quantity | float, drag: Quantity | float) -> Quantity:
        """Newtons of air, tyres and hill."""
        return drag * self.air * squared_speed + self._weight * (self._rolling + grade) / (1 + grade * grade) ** 0.5

    def _dollars(self, work: Quantity) -> Quantity:
        return self.price * (self.recovered * work + (1 - self.recovered) * _positive(work))


@lru_cache(maxsize=16)
def energy_model(fuel: FuelSettings) -> EnergyModel:
    """The one that is planned for."""
    return paper_formula(fuel) if fuel.model == FuelModel.PAPER else powertrain(fuel)


@lru_cache(maxsize=16)
def paper_formula(fuel: FuelSettings) -> PaperFormula:
    """The one whose dollars a trip reports, whichever is planned for."""
    return PaperFormula(fuel)


@lru_cache(maxsize=16)
def powertrain(fuel: FuelSettings) -> Powertrain:
    """The car whose litres or kilowatt-hours a trip reports: the petrol one, unless the electric one is planned for."""
    if fuel.model == FuelModel.ELECTRIC:
        return Powertrain(fuel.electric, KILOWATT_HOUR, "fuel.electric")
    return Powertrain(fuel.petrol, LITRE, "fuel.petrol")


def _positive(value: Quantity) -> Quantity:
    return (value + abs(value)) / 2


def _beyond_close(gap: Quantity) -> Quantity:
    return _larger(gap - CLOSE_GAP, 0.0)


def _larger(value: Any, least: float) -> Any:
    """Unlike `_positive`, it takes infinity: the gap to nobody."""
    return np.maximum(value, least) if isinstance(value, np.ndarray) else max(value, least)
