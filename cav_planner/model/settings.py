"""The planner's settings. YAML checking, ROS parameters and the reference page all derive from these classes."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import Any


def setting(default: Any, unit: str, doc: str, low: float = -math.inf, high: float = math.inf) -> Any:
    """A dataclass field with its unit, meaning and inclusive range."""
    return field(default=default, metadata={"unit": unit, "doc": doc, "low": low, "high": high})


class Controller(str, Enum):
    """The paper's seven: car following, and optimal control with Lane changes and Merges of at least 0 or 6 km."""

    CF = "CF"
    OC = "OC"
    OC_M0 = "OC_M0"
    OC_M6 = "OC_M6"
    OC_L = "OC_L"
    OC_LM0 = "OC_LM0"
    OC_LM6 = "OC_LM6"

    @property
    def changes_lane(self) -> bool:
        return "L" in self.value

    @property
    def platoons(self) -> bool:
        return "M" in self.value

    @property
    def commits_to_platoon(self) -> bool:
        return self.value.endswith("M6")


class SettingsProfile(str, Enum):
    """A set of defaults, config/NAME.yaml. It is applied when settings are loaded: `Settings(profile=...)` only
    records the name, so use `load_settings(values={"profile": "road"})`."""

    PAPER = "paper"
    ROAD = "road"


@dataclass(frozen=True)
class VehicleSettings:
    length: float = setting(5.0, "m", "Length of the planned vehicle", 1, 30)
    width: float = setting(1.8, "m", "Width of the planned vehicle", 0.5, 3)
    max_acceleration: float = setting(2.0, "m/s²", "Comfort bound, along and across the road", 0.5, 5)
    max_jerk: float = setting(3.5, "m/s³", "Comfort bound, along and across the road", 0.5, 20)
    emergency_deceleration: float = setting(8.0, "m/s²", "Hardest braking of the planned vehicle", 3, 12)
    max_heading: float = setting(0.35, "rad", "Largest angle to the road", 0.05, 0.8)
    response_time: float = setting(0.1, "s", "From a feed's arrival until the vehicle begins to answer", 0, 2)
    lag: float = setting(0.0, "s", "Time constant with which it then follows", 0, 2)
    braking_jerk: float = setting(1000.0, "m/s³", "How fast its braking can build up; 1000 is at once", 1, 1000)
    turning_radius: float = setting(5.0, "m", "Of the rear axle's middle at full lock", 2, 20)


@dataclass(frozen=True)
class GapSettings:
    standstill: float = setting(5.0, "m", "Bumper-to-bumper gap at rest (h_st)", 2, 20)
    free: float = setting(3.5, "s", "Time gap outside a platoon (t_p)", 0.8, 10)
    platoon: float = setting(0.55, "s", "Time gap inside a platoon (t_g)", 0.3, 3)
    lane_change: float = setting(1.5, "s", "Time gap left to the follower when a lane change starts", 0.5, 10)
    longest: float = setting(300.0, "m", "Keeping up means staying this close to the leader", 50, 1000)
    entry: float = setting(0.5, "s", "Time gap beyond t_g to the new leader when a lane change starts", 0, 5)
    side: float = setting(0.3, "m", "Least room beside a vehicle that is passed", 0.15, 2)
    recovery: float = setting(
        0.0, "s", "Time in which the safe distance is won back after a cut-in; 0 for at once", 0, 20
    )
    longest_at_rest: float = setting(69.0, "m", "The longest gap at rest", 10, 1000)
    longest_time: float = setting(11.7, "s", "What each m/s adds to that, up to gap.longest", 1, 100)
    merge: float = setting(0.4, "s", "Time gap left to the follower at a lane's end or an exit, at the last", 0.3, 10)
    buffer_loss: float = setting(
        0.025, "", "Share of a spare gap that is lost for good when somebody takes it", 0.001, 1
    )


@dataclass(frozen=True)
class PlannerSettings:
    period: float = setting(0.4, "s", "Time between plans (t_upd)", 0.1, 1)
    horizon: float = setting(10.0, "s", "Length of a plan", 8, 20)
    cruise_speed: float = setting(30.0, "m/s", "Speed on an empty road, limit allowing, when time is free", 1, 70)
    stretch: float = setting(2000.0, "m", "Length of road over which target states are compared", 800, 20000)
    switch_margin: float = setting(0.001, "$", "What a lane change must save", 0, 1)
    drift_along: float = setting(2.5, "m", "Tracking error along the road that restarts from the measurement", 0.1, 20)
    drift_across: float = setting(0.5, "m", "The same across the road", 0.05, 2)
    stale_after: float = setting(1.0, "s", "Age of the newest feed that ends platooning", 0.1, 5)
    dead_after: float = setting(1.8, "s", "Age of the newest feed that starts a stop", 0.2, 10)
    drift_speed: float = setting(2.0, "m/s", "Tracking error in speed that restarts from the measurement", 0.1, 10)
    switch_time: float = setting(6.0, "s", "Time that a lane change must save, since lanes' speeds are noisy", 0, 600)
    switch_time_unvalued: float = setting(90.0, "s", "The same while time is free", 0, 600)
    settle_time: float = setting(
        20.0, "s", "How long after a lane change the next must save more, and for longer", 1, 600
    )
    lane_change_ease: float = setting(1.15, "", "A lane change's duration over the shortest comfortable one", 1, 2)
    acceleration_weight: float = setting(6.0, "s²", "Of acceleration against speed error; more is calmer", 0.1, 100)
    jerk_weight: float = setting(2.5, "s⁴", "Of jerk against speed error; more is smoother", 0.1, 100)
    politeness: float = setting(1.0, "", "How much of what we cost a neighbour counts as our own cost", 0, 10)
    decide_after: float = setting(0.0, "s", "How long another lane must be the best before it is chosen", 0, 10)
    notice: float = setting(0.0, "s", "Least time from announcing a lane change until the move starts", 0, 10)
    notice_to_line: float = setting(0.0, "s", "Least time from announcing it until a wheel reaches the line", 0, 10)


class Side(str, Enum):
    NONE = "none"
    RIGHT = "right"
    LEFT = "left"

    @property
    def sign(self) -> int:
        """Of a step towards it in lane numbers."""
        return (self is Side.LEFT) - (self is Side.RIGHT)


@dataclass(frozen=True)
class RuleSettings:
    """Traffic rules."""

    keep_to: Side = setting(Side.NONE, "", "The side to return to after overtaking")
    no_undertaking: bool = setting(False, "", "Whether passing flowing traffic on that side is forbidden")
    queue_speed: float = setting(16.7, "m/s", "Speed below which traffic may be passed on either side", 0, 70)
    passing_speed: float = setting(70.0, "m/s", "How much faster than a vehicle in the next lane we may pass it", 1, 70)


@dataclass(frozen=True)
class PerceptionSettings:
    """What the planner assumes of its sensors."""

    memory: float = setting(3.3, "s", "How long a vehicle that is no longer reported is carried forward", 0, 10)
    confirm_after: float = setting(0.0, "s", "How long a new object, or a jump in the odometry, is doubted", 0, 2)
    range: float = setting(1000.0, "m", "Distance at which a standing vehicle is sure to be reported", 20, 5000)
    latency: float = setting(0.0, "s", "Age of that first report when it arrives", 0, 2)
    position_noise: float = setting(0.0, "m", "Standard deviation of positions, unless the feed states one", 0, 5)
    speed_noise: float = setting(0.0, "m/s", "Standard deviation of speeds, along and across", 0, 5)
    acceleration_noise: float = setting(0.0, "m/s²", "Standard deviation of accelerations", 0, 20)
    leader_deceleration: float = setting(8.0, "m/s²", "Hardest braking of a vehicle ahead, and at least ours", 3, 12)
    bearing_noise: float = setting(0.0, "rad", "Standard deviation of bearings, which blurs far objects' lanes", 0, 0.1)
    wander: float = setting(0.0, "m", "How far a driver who keeps the lane may stray from its centre", 0, 1)
    hidden_memory: float = setting(0.0, "s", "What is added to the memory behind a vehicle or out of range", 0, 30)
    standing_memory: float = setting(0.0, "s", "How long something that stood close ahead is held unreported", 0, 600)


@dataclass(frozen=True)
class PlatoonSettings:
    minimum_distance: float = setting(6000.0, "m", "How long the M6 controllers stay in a platoon", 0, 100_000)
    expected_distance: float = setting(6000.0, "m", "Longest stretch on which a platoon is counted on", 0, 100_000)
    scheduled_distance: float = setting(30_000.0, "m", "When a planner that leads schedules the split", 100, 1e7)
    closing_speed: float = setting(1.5, "m/s", "Speed difference with which a merge closes its gap", 0.2, 5)
    reach: float = setting(200.0, "m", "Largest gap across which a merge is proposed", 10, 300)
    timeout: float = setting(5.0, "s", "Silence after which either side gives up a request or a membership", 1, 60)
    speed_match: float = setting(3.0, "m/s", "Difference in speed beyond which no vehicle is asked to platoon", 0, 20)


@dataclass(frozen=True)
class IdmSettings:
    acceleration: float = setting(2.0, "m/s²", "Largest desired acceleration (a)", 0.1, 5)
    deceleration: float = setting(3.0, "m/s²", "Comfortable deceleration (b)", 0.1, 8)


class FuelModel(str, Enum):
    PAPER = "paper"
    PETROL = "petrol"
    ELECTRIC = "electric"


@dataclass(frozen=True)
class PetrolSettings:
    """Near the 2012 Ford Fusion of NREL's FASTSim 3.1, from its 2012_Ford_Fusion.yaml.

    The mass and the road load are as given there, with the wheels' inertia added and air at 1.2 kg/m³. `efficiency`
    and `idling` are a straight line through its efficiency curves, transmission included. The price is a round figure.
    """

    mass: float = setting(1675.0, "kg", "Mass with the load and the wheels' inertia", 100, 100_000)
    air: float = setting(0.5, "kg/m", "Half of air density × drag coefficient × frontal area", 0.01, 20)
    rolling: float = setting(0.007, "", "Rolling resistance over weight", 0, 0.1)
    efficiency: float = setting(0.32, "", "Work at the wheels for each further joule of fuel", 0.05, 1)
    idling: float = setting(5800.0, "W", "Fuel power with no load; 8900 W is a litre an hour", 0, 200_000)
    regeneration: float = setting(0.0, "", "Fuel saved later for each joule of braking, as in a hybrid", 0, 1)
    price: float = setting(0.9, "$/L", "Price of petrol", 0.01, 100)


@dataclass(frozen=True)
class ElectricSettings:
    """Near the 2022 Renault Zoe of NREL's FASTSim 3.1, from its 2022_Renault_Zoe_ZE50_R135.yaml.

    They are derived as the petrol car's are, with the battery's losses included. `idling` is as given there.
    """

    mass: float = setting(1634.0, "kg", "Mass with the load and the wheels' inertia", 100, 100_000)
    air: float = setting(0.497, "kg/m", "Half of air density × drag coefficient × frontal area", 0.01, 20)
    rolling: float = setting(0.009, "", "Rolling resistance over weight", 0, 0.1)
    efficiency: float = setting(0.84, "", "Work at the wheels for each joule from the battery", 0.05, 1)
    idling: float = setting(250.0, "W", "Power of everything but the motor", 0, 200_000)
    regeneration: float = setting(0.82, "", "Share of the braking energy that reaches the battery", 0, 1)
    price: float = setting(0.17, "$/kWh", "Price of electricity", 0.001, 100)


@dataclass(frozen=True)
class FuelSettings:
    """Those before `model` are the paper's formula."""

    air: float = setting(0.3987, "kg/m", "Air resistance coefficient", 0.01, 20)
    rolling: float = setting(281.547, "N", "Rolling resistance", 0, 10_000)
    grade: float = setting(0.0, "N", "Grade resistance", 0, 10_000)
    inertia: float = setting(1750.0, "kg", "Inertia coefficient", 1, 100_000)
    price: float = setting(5.98e-8, "$/J", "Price of energy at the wheels", 1e-10, 1e-5)
    beta_member: float = setting(0.9, "", "Share of the fuel that a platoon's follower burns", 0.1, 1)
    beta_head: float = setting(0.9, "", "Share of the fuel that a platoon's head burns", 0.1, 1)
    beta_transition: float = setting(0.95, "", "Share of the fuel burnt while merging or splitting", 0.1, 1)
    model: FuelModel = setting(FuelModel.PAPER, "", "The energy model that is planned for")
    petrol: PetrolSettings = field(default_factory=PetrolSettings)
    electric: ElectricSettings = field(default_factory=ElectricSettings)


@dataclass(frozen=True)
class Settings:
    """Everything a planner needs to know besides its scene."""

    controller: Controller = setting(Controller.OC_LM0, "", "What the planner may do")
    value_of_time: float = setting(20.0, "$/h", "Price of travel time", 0, 1000)
    vehicle: VehicleSettings = field(default_factory=VehicleSettings)
    gap: GapSettings = field(default_factory=GapSettings)
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    platoon: PlatoonSettings = field(default_factory=PlatoonSettings)
    idm: IdmSettings = field(default_factory=IdmSettings)
    fuel: FuelSettings = field(default_factory=FuelSettings)
    profile: SettingsProfile = setting(SettingsProfile.PAPER, "", "The defaults of all other settings")
    perception: PerceptionSettings = field(default_factory=PerceptionSettings)
    rules: RuleSettings = field(default_factory=RuleSettings, kw_only=True)
