"""Our traffic step against SUMO's, on the paper's road from the same start."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import count
from statistics import median

from benchmarks.common import UnavailableError, print_head, print_row
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TrafficState
from cav_traffic_sim.traffic.paper.traffic import PaperTraffic

ROUNDS = 7
STEPS = 60
"""In each round. The two take turns, so that a busy machine slows both alike."""


@dataclass(frozen=True)
class Rate:
    vehicles: float
    """On the road, with the stretches before and after it."""
    updates_per_s: float


@dataclass(frozen=True)
class TrafficStep:
    ours: Rate
    sumo: Rate

    @property
    def ratio(self) -> float:
        return self.ours.updates_per_s / self.sumo.updates_per_s


def measure(state: TrafficState = TrafficState.ONSET) -> TrafficStep:
    """Both step by 0.4 s after the warm-up. SUMO's time is that of `simulationStep` alone: no vehicle is read."""
    if not (find_spec("libsumo") and find_spec("sumo")):
        raise UnavailableError("pip install eclipse-sumo libsumo")
    import libsumo

    from cav_traffic_sim.traffic.sumo.engine import Engine
    from cav_traffic_sim.traffic.sumo.scenario import PaperScenario

    settings = load_settings(values={"state": state.value})
    period, steps = settings.planner.period, count(1)
    settings = replace(settings, sumo=replace(settings.sumo, step_length=period))
    traffic = PaperTraffic(settings)
    with closing(Engine(settings)) as engine:
        engine.start(PaperScenario(settings).write(engine.folder))
        libsumo.simulationStep(settings.flow.warm_up)
        ours, sumo = [], []
        for _ in range(ROUNDS):
            ours.append(_round(lambda: traffic.step(next(steps) * period, (), ()), lambda: len(traffic.vehicles)))
            sumo.append(_round(libsumo.simulationStep, libsumo.vehicle.getIDCount))
    return TrafficStep(_typical(ours), _typical(sumo))


def _round(step: Callable[[], object], vehicles: Callable[[], int]) -> Rate:
    started, updates = time.process_time(), 0
    for _ in range(STEPS):
        step()
        updates += vehicles()
    return Rate(updates / STEPS, updates / (time.process_time() - started))


def _typical(rounds: list[Rate]) -> Rate:
    return Rate(median(rate.vehicles for rate in rounds), median(rate.updates_per_s for rate in rounds))


if __name__ == "__main__":
    print_head("State", "Our vehicles", "Million updates a second", "SUMO's vehicles", "Million a second", "Ratio")
    for each in TrafficState:
        result = measure(each)
        sides = [(f"{rate.vehicles:.0f}", f"{rate.updates_per_s / 1e6:.2f}") for rate in (result.ours, result.sumo)]
        print_row([each.value, *sides[0], *sides[1], f"{result.ratio:.1f}"])
