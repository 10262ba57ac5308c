"""A trip's settings: the planner's, and those of the world around it."""

from dataclasses import dataclass, field
from enum import Enum

from cav_planner.model.idm import Idm
from cav_planner.model.road import STEEPEST
from cav_planner.model.settings import Settings, setting

LARGEST_FLEET = 1000


class TrafficState(str, Enum):
    FREE = "free"
    ONSET = "onset"
    CONGESTED = "congested"


class Followers(str, Enum):
    REPLAY = "replay"
    REACT = "react"


class TrafficKind(Enum):
    """What the setting `traffic` names."""

    PAPER = "the paper's simulation"
    SUMO_ROAD = "the paper's road in SUMO"
    SUMO_SCENARIO = "a SUMO scenario"
    RECORDING = "a traffic file"

    @classmethod
    def of(cls, traffic: str) -> "TrafficKind":
        name = traffic.lower()
        if name.endswith((".sumocfg", ".sumo.cfg")):
            return cls.SUMO_SCENARIO
        return {"": cls.PAPER, "sumo": cls.SUMO_ROAD}.get(name, cls.RECORDING)

    @property
    def is_built_in(self) -> bool:
        """Whether the settings give the road and the state, and no file does."""
        return self in (TrafficKind.PAPER, TrafficKind.SUMO_ROAD)


@dataclass(frozen=True)
class RoadSettings:
    """The road of the paper's traffic and of `--traffic sumo`. A tuple's range holds for each of its numbers."""

    piece_lengths: tuple[float, ...] = setting(
        (400.0, 600.0, 600.0, 300.0, *[600.0] * 7, 200.0, *[600.0] * 5, 300.0, 600.0, 600.0),
        "m", "The pieces from the start to the destination", 50, 600,
    )  # fmt: skip
    speed_limits: tuple[float, ...] = setting((20.0, 30.0), "m/s", "Limit of each lane, from the right", 1, 70)
    capacity_speeds: tuple[float, ...] = setting((14.0, 20.0), "m/s", "Each lane's speed at its most flow (v_m)", 1, 70)
    on_ramps: tuple[float, ...] = setting((0.0, 9300.0), "m", "Entries; those past the destination are unused", 0, 1e7)
    off_ramps: tuple[float, ...] = setting((1600.0, 6100.0, 10800.0), "m", "Exits, likewise", 0, 1e7)
    lane_width: float = setting(3.5, "m", "Width of a lane", 2.5, 6)
    destination_lanes: tuple[int, ...] = setting((), "", "The lanes in which to end the trip; empty for any", 0, 15)
    grades: tuple[float, ...] = setting((), "", "Rise over run of each piece; the rest are level", -STEEPEST, STEEPEST)
    bend_acceleration: float = setting(2.0, "m/s²", "Sideways acceleration that sets a map's limits in bends", 0.1, 10)


@dataclass(frozen=True)
class FlowSettings:
    """How the paper's background vehicles behave."""

    p_on: float = setting(0.6, "", "Chance in 0.4 s that a vehicle wants to enter at an on-ramp", 0, 1)
    p_off: float = setting(0.6, "", "Chance that a vehicle in the right lane takes an off-ramp", 0, 1)
    p_not_enabled: float = setting(0.5, "", "Share of the vehicles that cannot platoon (p_npe)", 0, 1)
    p_merge: float = setting(0.6, "", "Chance that a vehicle agrees to merge at a piece boundary", 0, 1)
    p_change: float = setting(0.1, "", "Chance in 0.4 s that a vehicle wants to change lane", 0, 1)
    change_duration: float = setting(3.6, "s", "Length of a lane change (t_lcp)", 1, 10)
    change_interval: float = setting(5.0, "s", "Least time between two neighbours' lane changes (t_lc)", 0, 600)
    change_gap: float = setting(50.0, "m", "Gaps that a lane change needs (d_cg)", 5, 500)
    reaction_time: float = setting(0.4, "s", "A driver's delay (tau_s), rounded to whole steps of 0.4 s", 0, 2)
    time_gap_rate: float = setting(0.1, "s/s", "How fast the time gap moves in a merge or split", 0.01, 1)
    split_pieces: tuple[int, ...] = setting((2, 10, 50), "", "Pieces after which a platoon may split (P_sch)", 1, 1000)
    split_means: tuple[float, ...] = setting((-1.0, 2.0), "", "Mean of the draw among those, by lane", -1000, 1000)
    split_deviation: float = setting(5.0, "", "Standard deviation of that draw", 0, 1000)
    warm_up: float = setting(120.0, "s", "How long the traffic runs before the trip", 0, 3600)
    capacity_headway: float = setting(3.5, "s", "Time between vehicles at the most flow; sets the density", 0.8, 10)


@dataclass(frozen=True)
class DriverSettings:
    """The simulated drivers. They share nothing with the planner, so that tuning it leaves the traffic alone."""

    standstill: float = setting(5.0, "m", "A driver's bumper-to-bumper gap at rest", 2, 20)
    time_gap: float = setting(3.5, "s", "A driver's time gap outside a platoon", 0.8, 10)
    platoon_gap: float = setting(0.55, "s", "A driver's time gap inside a platoon", 0.3, 3)
    platoon_timeout: float = setting(5.0, "s", "Silence after which a driver ends a link with a planner", 1, 60)
    acceleration: float = setting(2.0, "m/s²", "A driver's largest desired acceleration (IDM's a)", 0.1, 5)
    deceleration: float = setting(3.0, "m/s²", "A driver's comfortable deceleration (IDM's b)", 0.1, 8)
    emergency_deceleration: float = setting(8.0, "m/s²", "A driver's hardest braking", 3, 12)
    length: float = setting(5.0, "m", "Length of a simulated vehicle", 1, 30)
    width: float = setting(1.8, "m", "Width of a simulated vehicle", 0.5, 3)
    time_gap_spread: float = setting(0.0, "", "Share of the time gap by which each driver's own may differ", 0, 0.5)
    cut_in_gap: float = setting(0.0, "m", "Gap left to the new follower; 0 for flow.change_gap", 0, 500)
    hard_brakings: float = setting(0.0, "1/h", "How often each driver brakes fully for no reason", 0, 3600)
    wander: float = setting(0.0, "m", "How far drivers stray from their lane's centre; also varies lane changes", 0, 1)

    @property
    def idm(self) -> Idm:
        return Idm(self.acceleration, self.deceleration, self.standstill)


@dataclass(frozen=True)
class RadioSettings:
    range: float = setting(300.0, "m", "Reach of the direct radio", 50, 2000)
    loss: float = setting(0.0, "", "Chance of losing a feed, a directly heard vehicle or a platoon message", 0, 1)
    latency: float = setting(0.0, "s", "Time that a message takes", 0, 10)
    position_noise: float = setting(0.0, "m", "Standard deviation of the neighbours' x and y", 0, 10)
    duplicates: float = setting(0.0, "", "Chance that a message arrives twice", 0, 1)
    reordering: float = setting(0.0, "", "Chance that a message is overtaken by the next", 0, 1)
    outage_start: float = setting(0.0, "s", "When the radio falls silent", 0, 1e6)
    outage_duration: float = setting(0.0, "s", "For how long; 0 for never", 0, 1e6)


@dataclass(frozen=True)
class CarSettings:
    """The simulated car. With every limit and delay at 0, the car is its plan."""

    delay: float = setting(0.0, "s", "Time before the pedals and the steering begin to answer", 0, 2)
    lag: float = setting(0.0, "s", "Time constant of the acceleration", 0, 3)
    steering_lag: float = setting(0.0, "s", "Time constant of the steering", 0, 1)
    acceleration: float = setting(0.0, "m/s²", "The most that the engine gives; 0 for no limit", 0, 12)
    braking: float = setting(0.0, "m/s²", "The most that the brakes give; 0 for no limit", 0, 12)
    braking_jerk: float = setting(0.0, "m/s³", "How fast braking builds up; 0 for no limit", 0, 1000)

    @property
    def is_ideal(self) -> bool:
        return self == CarSettings()


@dataclass(frozen=True)
class PathFollowerSettings:
    """What a real car's controller believes of the car, which may be slower than that, and its gains."""

    delay: float = setting(0.0, "s", "The delay that the follower looks ahead for", 0, 2)
    lag: float = setting(0.0, "s", "The acceleration's lag that it looks ahead for", 0, 3)
    steering_lag: float = setting(0.0, "s", "The steering's lag that it looks ahead for", 0, 1)
    speed_gain: float = setting(1.2, "1/s", "Acceleration for each m/s of speed error", 0, 10)
    position_gain: float = setting(0.35, "1/s²", "Acceleration for each metre behind the plan", 0, 10)
    lateral_rate: float = setting(1.0, "1/s", "How fast an offset from the path dies away", 0.1, 5)


@dataclass(frozen=True)
class SensorSettings:
    """A tracker's object lists. They replace the radio's feed once any of these is changed."""

    range: float = setting(0.0, "m", "How far the tracker sees, ahead and behind; 0 for radio.range", 0, 2000)
    period: float = setting(0.1, "s", "Time between two lists", 0.02, 1)
    latency: float = setting(0.0, "s", "Age of a list when it arrives", 0, 5)
    jitter: float = setting(0.0, "s", "The most that is added to that age, evenly at random", 0, 5)
    position_noise: float = setting(0.0, "m", "Standard deviation of a track's x and y", 0, 10)
    speed_noise: float = setting(0.0, "m/s", "The same of its speed, along and across", 0, 10)
    acceleration_noise: float = setting(0.0, "m/s²", "The same of its acceleration", 0, 10)
    heading_noise: float = setting(0.0, "rad", "The same of its heading", 0, 1)
    size_noise: float = setting(0.0, "m", "The same of its length and width", 0, 2)
    noise_time: float = setting(0.0, "s", "How long a track's error lasts; 0 for a new one in each list", 0, 10)
    misses: float = setting(0.0, "1/s", "How often each track drops out", 0, 50)
    miss_duration: float = setting(0.3, "s", "The longest that it stays out", 0, 60)
    ghosts: float = setting(0.0, "1/s", "How often a track of nothing appears on the road", 0, 50)
    ghost_lists: int = setting(2, "", "The most lists that a ghost lasts", 1, 100)
    id_switches: float = setting(0.0, "1/s", "How often each track is born again under a new id", 0, 50)
    repeated_ids: float = setting(0.0, "1/s", "How often a list gives two vehicles one id", 0, 50)
    wrong_births: float = setting(0.0, "", "Chance that a track is born with too low a speed, down to none", 0, 1)
    settling_time: float = setting(0.5, "s", "How long such a track takes to find the true speed", 0.01, 10)
    echo: float = setting(0.0, "", "Chance that a list holds the vehicle itself", 0, 1)
    connected: bool = setting(False, "", "Whether tracks of vehicles that can platoon carry what their radio says")
    occlusion: bool = setting(False, "", "Whether a vehicle that is wholly hidden behind others is left out")
    bearing_noise: float = setting(0.0, "rad", "Standard deviation of a slowly varying error of all bearings", 0, 0.2)
    box_faults: float = setting(0.0, "1/s", "How often each track's box shrinks or splits, for up to 4 s", 0, 50)
    false_speeds: float = setting(0.0, "1/s", "How often each track's speed is 1 to 4 m/s off, for up to 3 s", 0, 50)
    long_ghosts: float = setting(0.0, "1/s", "How often a track of nothing appears and lasts for up to 1 s", 0, 50)

    @property
    def are_in_use(self) -> bool:
        return self != SensorSettings()


@dataclass(frozen=True)
class OdometrySettings:
    """The errors in what a planned vehicle knows of itself."""

    position_noise: float = setting(0.0, "m", "Standard deviation of its own x and y", 0, 10)
    speed_noise: float = setting(0.0, "m/s", "The same of its own speed", 0, 10)
    heading_noise: float = setting(0.0, "rad", "The same of its own heading", 0, 1)
    outliers: float = setting(0.0, "", "Chance that a sample is wrong, in its position or else in its speed", 0, 1)
    outlier_position: float = setting(5.0, "m", "The most by which such a position is off", 0, 1000)
    outlier_speed: float = setting(10.0, "m/s", "The most by which such a speed is off", 0, 70)


@dataclass(frozen=True)
class SumoSettings:
    step_length: float = setting(0.1, "s", "SUMO's step on the paper's road", 0.01, 1)
    emission_class: str = setting("HBEFA4/PC_petrol_Euro-4", "", "The subject's emission model on the paper's road")
    wait: float = setting(3600.0, "s", "How long a scenario may run before the subject departs", 0, 1e6)
    indicators: bool = setting(True, "", "Whether SUMO's drivers see which lane the subject wants")


@dataclass(frozen=True)
class TripSettings(Settings):
    """Everything that decides a trip."""

    state: TrafficState = setting(TrafficState.ONSET, "", "How dense the simulated traffic is")
    seed: int = setting(0, "", "Seed of the traffic, the radio and the sensors", 0, 2**31 - 1)
    duration: float = setting(0.0, "s", "Simulated time; 0 for the whole road or recording", 0, 1e6)
    traffic: str = setting("", "", "A traffic file, `sumo` or a .sumocfg; empty for the paper's simulation")
    lanes: int = setting(0, "", "Number of lanes; 0 for the road's or the file's own", 0, 16)
    speed_limit: float = setting(0.0, "m/s", "Limit of all lanes; 0 for the road's or the file's own, else 40", 0, 70)
    subject: str = setting("", "", "The recorded or SUMO vehicle whose place the planner takes")
    speed_unit: str = setting("", "", "Unit of a traffic file's speeds; empty to take it from the file")
    fleet: int = setting(1, "", "Number of planned vehicles that start together", 1, LARGEST_FLEET)
    penetration: float = setting(0.0, "", "Share of the paper's other vehicles that are planned too", 0, 1)
    road: RoadSettings = field(default_factory=RoadSettings)
    flow: FlowSettings = field(default_factory=FlowSettings)
    radio: RadioSettings = field(default_factory=RadioSettings)
    sumo: SumoSettings = field(default_factory=SumoSettings)
    drivers: DriverSettings = field(default_factory=DriverSettings)
    car: CarSettings = field(default_factory=CarSettings)
    path_follower: PathFollowerSettings = field(default_factory=PathFollowerSettings)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    odometry: OdometrySettings = field(default_factory=OdometrySettings)
    time_column: str = setting("", "", "Title or number of a traffic file's times; empty to know it by its name")
    speed_column: str = setting("", "", "The same for its speeds")
    id_column: str = setting("", "", "The same for a scene's vehicle ids")
    x_column: str = setting("", "", "The same for a scene's positions along the road")
    y_column: str = setting("", "", "The same for a scene's positions across the road")
    map: str = setting("", "", "An OpenDRIVE or Lanelet2 map to drive on, in place of the paper's road")
    start: str = setting("", "", "X,Y on the map; empty for the beginning of its longest road")
    goal: str = setting("", "", "X,Y on the map; empty to follow the main road")
    followers: Followers = setting(
        Followers.REPLAY, "", "Whether recorded vehicles brake for a planned one in their way"
    )
    write_vehicles: bool = setting(False, "", "Whether the results include the other vehicles, as vehicles.csv")
