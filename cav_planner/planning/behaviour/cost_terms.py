"""The terms whose sum ranks the manoeuvres. A new cost is one more of these."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from cav_planner.model.arrays import Floats
from cav_planner.model.plan import Target
from cav_planner.model.road import Road
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.behaviour.cost import CRAWL, LASTS, CostModel
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.route import CHANGE_TAKES, Route
from cav_planner.planning.behaviour.schedule import Schedule
from cav_planner.planning.driving.manoeuvre import FIRM, NOBODY
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate
from cav_planner.planning.perception.prediction import STEP

PUT_OFF = (
    0.5  # share of what a lane change gains that is at stake while its gap is sought, so that seeking beats staying
)
USUAL_GAIN = 12.0  # s that a lane change of choice gains
FOLLOWER_WANTS = 1.5  # s: an ordinary driver's time gap
DROPS_BACK_IN = 5.0  # s in which it wins that back
CROSSED_AFTER = 3.0  # s into a lane change from which the new follower is following us
KEPT_OUT = 3.0  # s of delay that a second beside a merging vehicle is worth, since its lane is running out
DANGER = 100.0  # s of delay that each m/s² of emergency braking is worth
RETURNING = (
    1.25  # times the switching cost that a change to the keeping side earns, so that it is made if nothing is lost
)

_NOT_YET: Any = None


@dataclass(frozen=True, slots=True)
class Motion:
    """A manoeuvre as it would be driven. Each array has a value for each of `times`."""

    times: Floats
    """Seconds from the plan's start, 0.4 s apart."""
    x: Floats
    """Metres from the plan's start."""
    v: Floats
    y: Floats


@dataclass(frozen=True, slots=True)
class Option:
    """A target state. The properties are public; the fields may change."""

    settings: Settings
    context: PlanningContext
    schedule: Schedule
    lanes: dict[int, LaneEstimate]
    costs: CostModel
    route: Route
    proposals: Proposals
    drive: Drive = _NOT_YET
    """`at_least` is asked before there is one."""

    @property
    def target(self) -> Target:
        return self.schedule.target

    @property
    def ego(self) -> Vehicle:
        return self.context.ego

    @property
    def road(self) -> Road:
        return self.context.road

    @property
    def vehicles(self) -> Vehicles:
        """The neighbours as they are tracked, with each closed stretch of lane as a standing vehicle."""
        return self.context.surroundings.vehicles


class CostTerm(ABC):
    @abstractmethod
    def cost(self, option: Option, motion: Motion) -> float:
        """Dollars, which may be negative. Infinity rules the option out."""

    def at_least(self, option: Option) -> float:
        """What `cost` cannot be less than, whatever the motion. Without such a bound, every option is rolled out."""
        return -math.inf


class FuelAndTime(CostTerm):
    """The paper's cost over the compared stretch. One term, since only their sum has a useful lower bound."""

    def cost(self, option: Option, motion: Motion) -> float:
        costs, outcome, lane = option.costs, option.drive.outcome, option.drive.manoeuvre.lane
        x, v = outcome.x.item(-1) - option.context.start.x, outcome.v.item(-1)
        to_go = costs.to_go(option.lanes[lane], x, v)
        if lane != option.target.lane:  # a split comes first
            share_there = max(1 - option.schedule.change_after * option.context.start.v / costs.stretch, 0.0)
            to_go += share_there * (costs.to_go(option.lanes[option.target.lane], x, v) - to_go)
        return costs.driven(outcome) + to_go

    def at_least(self, option: Option) -> float:
        return option.costs.at_least(option.lanes[option.target.lane])


class PlatoonSaving(CostTerm):
    """What a platoon saves, net of closing and opening its gap."""

    def cost(self, option: Option, motion: Motion) -> float:
        return -option.schedule.gain

    def at_least(self, option: Option) -> float:
        return -option.schedule.gain


class WrongLane(CostTerm):
    """The delay to be expected from a lane that ends or misses the exit, and the risk that a gap shuts."""

    def cost(self, option: Option, motion: Motion) -> float:
        costs, route = option.costs, option.route
        there = self.at_least(option)
        if option.target.lane == option.context.lane:
            return there
        at_stake = max(costs.price_of_delay * route.delay(option.context.lane) - there, 0.0)
        at_stake += costs.price_of_delay * USUAL_GAIN
        is_put_off = option.drive.manoeuvre.lane != option.target.lane
        begins = option.schedule.change_after if is_put_off else option.proposals.expected_wait(option.drive)
        return there + PUT_OFF * at_stake * -math.expm1(-begins / CHANGE_TAKES)

    def at_least(self, option: Option) -> float:
        return option.costs.price_of_delay * option.route.delay(option.target.lane)


class Courtesy(CostTerm):
    """What we cost others: a new follower that must drop back, and a merging vehicle that we keep out."""

    def cost(self, option: Option, motion: Motion) -> float:
        costs, traffic, (manoeuvre, outcome, *_) = option.costs, option.proposals.traffic, option.drive
        stays = manoeuvre.lane == option.context.lane
        in_the_way = (
            min(outcome.lined_up if stays else max(outcome.begins, 0.0), LASTS) if option.proposals.mergers else 0.0
        )
        dollars = costs.price_of_delay * KEPT_OUT * in_the_way
        if not stays and manoeuvre.follower != NOBODY:
            step = round(min(max(outcome.begins + CROSSED_AFTER, 0.0), LASTS) / STEP)
            v = max(traffic.speed(manoeuvre.follower, step), CRAWL)
            gap = outcome.x.item(step) - option.ego.length - traffic.front(manoeuvre.follower, step)
            lost = FOLLOWER_WANTS * v - min(max(gap, 0.0), FOLLOWER_WANTS * v)
            dollars += costs.price_of_delay * lost / v + costs.energy.to_speed_up(max(v - lost / DROPS_BACK_IN, 0.0), v)
        return option.settings.planner.politeness * dollars

    def at_least(self, option: Option) -> float:
        return 0.0


class Danger(CostTerm):
    """Emergency braking, ours or forced on another. It is what makes an evasion pay."""

    def cost(self, option: Option, motion: Motion) -> float:
        excess = option.drive.outcome.risk - FIRM * option.settings.vehicle.max_acceleration
        return option.costs.price_of_delay * DANGER * max(excess, 0.0)

    def at_least(self, option: Option) -> float:
        return 0.0


class KeepToSide(CostTerm):
    """`rules.keep_to`."""

    def cost(self, option: Option, motion: Motion) -> float:
        return self.at_least(option)

    def at_least(self, option: Option) -> float:
        is_return = option.target.lane - option.context.lane == option.settings.rules.keep_to.sign != 0
        return -RETURNING * option.costs.switching * is_return


COST_TERMS: tuple[CostTerm, ...] = (FuelAndTime(), PlatoonSaving(), WrongLane(), Courtesy(), Danger(), KeepToSide())
