"""Which trips a study drives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cav_planner.model.settings import Controller
from cav_tools.batch.job import Job
from cav_traffic_sim.settings import TrafficState, TripSettings

VARIED = ("state", "value_of_time", "controller", "seed")
PAPER_VALUES = (0.0, 20.0)
"""Of time, in dollars an hour."""
SWEEP_VALUES = (2.0, 4.0, 6.0, 10.0)
SWEEP_CONTROLLERS = (Controller.OC, Controller.OC_L)
SWEEP_STATES = (TrafficState.FREE, TrafficState.ONSET)
"""Those in which the paper finds that changing lane pays at $20 an hour."""


@dataclass(frozen=True)
class Design:
    seeds: int = 25
    sweep_seeds: int = 6
    states: Sequence[TrafficState] = tuple(TrafficState)
    controllers: Sequence[Controller] = tuple(Controller)
    values_of_time: Sequence[float] = PAPER_VALUES

    def jobs(self, base: TripSettings) -> list[Job]:
        """Seed by seed, so that a study that is stopped early has whole pairs."""
        grid = [(s, c, v) for s in self.states for v in self.values_of_time for c in self.controllers]
        sweep = [(s, c, v) for s in self.states if s in SWEEP_STATES for v in SWEEP_VALUES for c in SWEEP_CONTROLLERS]
        if not set(SWEEP_CONTROLLERS) <= set(self.controllers):
            sweep = []
        jobs = {}
        for count in range(self.seeds):
            for state, controller, value in grid + (sweep if count < self.sweep_seeds else []):
                seed = base.seed + count
                name = f"{state.value}-{controller.value}-{value:g}-{seed}"
                settings = replace(base, state=state, controller=controller, value_of_time=value, seed=seed)
                is_example = count == 0 and state is TrafficState.ONSET and value in PAPER_VALUES
                jobs[name] = Job(name, settings, profile=is_example)
        return list(jobs.values())
