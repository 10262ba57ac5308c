"""The paper's table: the sub-actions that lead from each of six states to each of four target states."""

from enum import Enum

from cav_planner.model.plan import Target
from cav_planner.model.trajectory import Action


class Membership(Enum):
    FREE = "free agent"
    ACTIVE = "in platoon, before the scheduled split"
    PASSIVE = "in platoon, after the scheduled split"


FREE, ACTIVE, PASSIVE = Membership
WAIT, CHANGE, MERGE, SPLIT = Action.WAIT, Action.LANE_CHANGE, Action.MERGE, Action.SPLIT
RIGHT, LEFT = 0, 1
ALONE, PLATOON = False, True

# fmt: off
SEQUENCES: dict[tuple[int, Membership, int, bool], tuple[Action, ...]] = {
    # initial state   target state      sub-actions
    (LEFT,  FREE,     LEFT,  ALONE):    (WAIT,),
    (LEFT,  FREE,     LEFT,  PLATOON):  (MERGE, WAIT),
    (LEFT,  FREE,     RIGHT, ALONE):    (WAIT, CHANGE, WAIT),
    (LEFT,  FREE,     RIGHT, PLATOON):  (WAIT, CHANGE, MERGE, WAIT),

    (RIGHT, FREE,     LEFT,  ALONE):    (WAIT, CHANGE, WAIT),
    (RIGHT, FREE,     LEFT,  PLATOON):  (WAIT, CHANGE, MERGE, WAIT),
    (RIGHT, FREE,     RIGHT, ALONE):    (WAIT,),
    (RIGHT, FREE,     RIGHT, PLATOON):  (MERGE, WAIT),

    (LEFT,  ACTIVE,   LEFT,  ALONE):    (SPLIT, WAIT),
    (LEFT,  ACTIVE,   LEFT,  PLATOON):  (WAIT,),
    (LEFT,  ACTIVE,   RIGHT, ALONE):    (SPLIT, WAIT, CHANGE, WAIT),
    (LEFT,  ACTIVE,   RIGHT, PLATOON):  (SPLIT, WAIT, CHANGE, MERGE, WAIT),

    (RIGHT, ACTIVE,   LEFT,  ALONE):    (SPLIT, WAIT, CHANGE, WAIT),
    (RIGHT, ACTIVE,   LEFT,  PLATOON):  (SPLIT, WAIT, CHANGE, MERGE, WAIT),
    (RIGHT, ACTIVE,   RIGHT, ALONE):    (SPLIT, WAIT),
    (RIGHT, ACTIVE,   RIGHT, PLATOON):  (WAIT,),

    (LEFT,  PASSIVE,  LEFT,  ALONE):    (SPLIT, WAIT),
    (LEFT,  PASSIVE,  LEFT,  PLATOON):  (SPLIT, WAIT, MERGE, WAIT),
    (LEFT,  PASSIVE,  RIGHT, ALONE):    (SPLIT, WAIT, CHANGE, WAIT),
    (LEFT,  PASSIVE,  RIGHT, PLATOON):  (SPLIT, WAIT, CHANGE, MERGE, WAIT),

    (RIGHT, PASSIVE,  LEFT,  ALONE):    (SPLIT, WAIT, CHANGE, WAIT),
    (RIGHT, PASSIVE,  LEFT,  PLATOON):  (SPLIT, WAIT, CHANGE, MERGE, WAIT),
    (RIGHT, PASSIVE,  RIGHT, ALONE):    (SPLIT, WAIT),
    (RIGHT, PASSIVE,  RIGHT, PLATOON):  (SPLIT, WAIT, MERGE, WAIT),
}
# fmt: on


def sequence(lane: int, membership: Membership, target: Target) -> tuple[Action, ...]:
    """On a wider road the table applies to each pair of adjacent lanes."""
    right = max(max(lane, target.lane) - 1, 0)
    return SEQUENCES[lane - right, membership, target.lane - right, target.in_platoon]
