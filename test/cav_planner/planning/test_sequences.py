"""Each of the table's 24 sequences, solved for its first ten seconds."""

from itertools import groupby

import numpy as np
import pytest
from closed_loop import LANE, assert_sound, free_gap, platoon_gap, trip_settings
from contexts import context_of

from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.platoon import Role
from cav_planner.model.road import Piece, Road
from cav_planner.model.trajectory import Action, Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.behaviour.commitment import Commitment
from cav_planner.planning.behaviour.cost_terms import COST_TERMS
from cav_planner.planning.behaviour.platoon_protocol import Link, Phase, PlatoonProtocol
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.route import Route
from cav_planner.planning.behaviour.search import Search
from cav_planner.planning.behaviour.sequences import SEQUENCES, Membership, sequence
from cav_planner.planning.behaviour.wheel import Wheel
from cav_planner.planning.checking import Checking
from cav_planner.planning.optimisation.optimiser import Optimiser
from cav_planner.planning.perception.lanes import LaneEstimator
from cav_planner.planning.safety.guard import Guard

SPEED, LIMIT = 18.0, 25.0
ROAD = Road(tuple(Piece(start, start + 600.0, (LIMIT, LIMIT)) for start in np.arange(-590.0, 3000, 600).tolist()))


def test_the_table_has_four_targets_for_each_of_six_states():
    assert len(SEQUENCES) == 24
    assert len({key[:2] for key in SEQUENCES}) == 6


def test_the_table_serves_any_pair_of_lanes():
    assert sequence(4, Membership.PASSIVE, Target(3, True)) == SEQUENCES[1, Membership.PASSIVE, 0, True]
    assert sequence(4, Membership.FREE, Target(4, True)) == (Action.MERGE, Action.WAIT)


def without_waits(actions):
    return [action for action, _ in groupby(actions) if action is not Action.WAIT]


@pytest.mark.parametrize(("lane", "membership", "target_lane", "in_platoon"), SEQUENCES)
def test_sequence(lane, membership, target_lane, in_platoon):
    settings = trip_settings(value_of_time=0)
    gap = free_gap(SPEED) + 1 if membership is Membership.FREE else platoon_gap(SPEED)
    gaps = {lane: gap, 1 - lane: 80.0}
    leaders = [Vehicle(10 + l, gaps[l] + 5, l * LANE, SPEED, platoon_enabled=True) for l in (0, 1)]
    context = context_of(settings, Vehicle(1, 0.0, lane * LANE, SPEED), leaders, ROAD)
    links = PlatoonProtocol(settings)
    if membership is not Membership.FREE:
        phase = Phase.JOINED if membership is Membership.ACTIVE else Phase.OPENING
        links.by_role[Role.MEMBER] = Link(10 + lane, Role.MEMBER, 2, True, phase, 0.0, -1e3, -1e3, gap=gap)
    estimates = LaneEstimator(settings).estimates(context, [lane, 1 - lane])
    for estimate in estimates.values():
        estimate.watched = 60.0

    target = Target(target_lane, in_platoon)
    commitment, route = Commitment(), Route(context)
    proposals = Proposals(settings, context, estimates, commitment, route)
    search = Search(settings, COST_TERMS, context, estimates, links, commitment, route, proposals, Wheel())
    candidate = search.evaluate(target)
    checking = Checking(settings, Optimiser(settings), Guard(settings, context.forecast.times), context, False)
    drives, stages = proposals.ways_to_drive(candidate.drive), candidate.schedule.stages
    answer = checking.first_safe(drives, candidate.schedule, estimates[lane].leader, links.role)
    assert answer.mode is Mode.OPTIMAL, answer.reason
    trajectory = Trajectory(answer.trajectory.segments[len(context.lead_in) :])

    wanted = without_waits(SEQUENCES[lane, membership, target_lane, in_platoon])
    assert without_waits(segment.action for segment in trajectory.segments) == wanted[:1]
    priced = without_waits(stage.action for stage in stages)
    if in_platoon:
        assert priced.pop() is Action.SPLIT  # the one that ends every platoon
    assert priced[-len(wanted) :] == [action for action in wanted if action is not Action.LANE_CHANGE] or not wanted
    assert np.isfinite(candidate.cost)

    assert_sound(Plan(0.0, trajectory, 0.4, 0.8, Mode.OPTIMAL, "", target), settings)
    times = np.linspace(0.4, 10.4, 1001)
    path = trajectory.sample(times)
    assert path.v.max() <= LIMIT
    surplus = gaps[round(path.y[-1] / LANE)] + SPEED * times - path.x - platoon_gap(path.v)
    assert surplus.min() > -0.5
    if wanted[:1] == [Action.MERGE]:
        assert surplus[-1] < surplus[0] - 8
    elif wanted[:1] == [Action.SPLIT]:
        assert surplus[-1] > surplus[0] + 8
    elif membership is Membership.FREE:
        assert path.y[-1] == pytest.approx(target_lane * LANE)
        assert (surplus + platoon_gap(path.v) >= free_gap(path.v)).all()
