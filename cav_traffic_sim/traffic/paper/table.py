"""The state of all vehicles, an array for each quantity."""

import math

import numpy as np

from cav_planner.model.arrays import Floats, Ints, Mask
from cav_planner.model.vehicles import Vehicles
from cav_traffic_sim.chance import PAPER_STEP

NOBODY = 0
_QUANTITIES = 22


class VehicleTable:
    """Rows are kept by ascending id. Write into the arrays: adding or removing a row replaces them."""

    id: Ints
    lane: Ints
    """During a lane change of a background vehicle, the new lane."""
    other_lane: Ints
    """The second lane that the vehicle takes up, or `lane` again."""
    follows: Ints
    """The id of its leader in a platoon."""
    platoon: Ints
    waypoint: Ints
    """On a map, the last one that its centre has passed. x then counts from there, and its own lane is lane 0."""

    x: Floats
    y: Floats
    v: Floats
    next_v: Floats
    """The speed that the driver has chosen for the end of the step."""
    a: Floats
    """The mean over the last step."""
    vy: Floats
    length: Floats
    width: Floats
    limit: Floats
    time_gap: Floats
    target_time_gap: Floats
    own_time_gap: Floats
    """What the driver keeps as a free agent."""
    braking_to: Floats
    """The speed at which a hard braking ends; infinite if there is none."""
    split_x: Floats
    next_boundary: Floats
    """Where it may merge next."""
    next_exit: Floats
    changed_at: Floats
    """When its last lane change began."""
    change_duration: Floats
    """Of its last lane change."""
    next_change_duration: Floats
    wander: Floats
    """The amplitude of its sine wave about the lane's centre."""
    wander_rate: Floats
    wander_phase: Floats
    intended: Floats
    """The accelerations that the driver has chosen but not yet applied: an array for each step, oldest first."""

    platoon_enabled: Mask
    has_planner: Mask
    """It is planned while between the road's start and the destination."""
    is_planned: Mask
    turns_off: Mask
    """On a map, whether it takes the next exit."""

    vehicles: Vehicles

    def __init__(self, reaction_time: float) -> None:
        self.period = PAPER_STEP
        """The length of the drivers' step."""
        self._reaction_time = reaction_time
        self._size = 0
        self._ints = np.zeros((6, 64), dtype=np.int64)
        self._floats = np.zeros((_QUANTITIES + round(reaction_time / self.period), 64))
        self._flags = np.zeros((4, 64), dtype=bool)
        self._name_columns()

    def __len__(self) -> int:
        return self._size

    def __setstate__(self, state: dict[str, object]) -> None:
        """Copied one by one, the columns would no longer be views of the blocks."""
        vars(self).update(state)
        self._name_columns()

    def step_by(self, period: float) -> None:
        """Change the length of a step, and spread what the drivers intend over the new steps."""
        self.period, steps = period, round(self._reaction_time / period)
        intended = self._floats[_QUANTITIES:] if len(self.intended) else np.zeros_like(self._floats[:1])
        self._floats = np.vstack(
            (self._floats[:_QUANTITIES], intended[np.arange(steps) * len(intended) // max(steps, 1)])
        )
        self._name_columns()

    def row_of(self, vehicle: int) -> int | None:
        row = int(self.id.searchsorted(vehicle))
        return row if row < self._size and self.id.item(row) == vehicle else None

    def add(self, vehicle: int) -> int:
        """Open a row for a free agent, and return it for the caller to fill."""
        if self._size == self._ints.shape[1]:
            self._ints = np.hstack((self._ints, self._ints))
            self._floats = np.hstack((self._floats, self._floats))
            self._flags = np.hstack((self._flags, self._flags))
        row, size = int(self.id.searchsorted(vehicle)), self._size
        for block in (self._ints, self._floats, self._flags):
            if row < size:
                block[:, row + 1 : size + 1] = block[:, row:size]
            block[:, row] = 0
        self._size += 1
        self._name_columns()
        self.id[row] = vehicle
        self.split_x[row] = self.next_boundary[row] = self.next_exit[row] = self.braking_to[row] = math.inf
        self.changed_at[row] = -math.inf
        return row

    def remove(self, rows: list[int]) -> None:
        for row in sorted(rows, reverse=True):
            for block in (self._ints, self._floats, self._flags):
                block[:, row : self._size - 1] = block[:, row + 1 : self._size]
            self._size -= 1
        self._name_columns()

    def _name_columns(self) -> None:
        size = self._size
        self.id, self.lane, self.other_lane, self.follows, self.platoon, self.waypoint = self._ints[:, :size]
        (
            self.x, self.y, self.v, self.a, self.vy, self.length, self.width, self.limit,
            self.time_gap, self.target_time_gap, self.split_x, self.next_boundary, self.next_exit, self.changed_at,
            self.own_time_gap, self.braking_to, self.next_v,
            self.change_duration, self.next_change_duration, self.wander, self.wander_rate, self.wander_phase,
        ) = self._floats[:_QUANTITIES, :size]  # fmt: skip
        self.intended = self._floats[_QUANTITIES:, :size]
        self.platoon_enabled, self.has_planner, self.is_planned, self.turns_off = self._flags[:, :size]
        self.vehicles = Vehicles(
            self.id, self.x, self.y, self.v, self.a, self.vy,
            self.length, self.width, self.platoon, self.platoon_enabled,
        )  # fmt: skip
