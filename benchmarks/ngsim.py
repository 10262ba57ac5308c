"""The planner in the place of each NGSIM I-80 vehicle in turn."""

from collections import defaultdict

from benchmarks.common import print_head, print_row, recorded
from cav_planner.model.settings import Controller
from cav_tools.trip import run_trip
from cav_traffic_sim.settings import TripSettings

CONTROLLERS = (Controller.OC, Controller.OC_LM0)
STANDING = 0.01  # m/s
OUTCOMES = OVERLAPS, RUNS_INTO, IS_HIT, UNTOUCHED = (
    "Starts overlapping",
    "Runs into a vehicle",
    "Is hit from behind, or while standing",
    "No contact",
)


def outcome(settings: TripSettings) -> str:
    speeds: list[float] = []
    contacts = run_trip(settings, watch=lambda simulation: speeds.append(simulation.scenes[0].ego.v))["contacts"]
    if not contacts:
        return UNTOUCHED
    if contacts[0]["t"] == 0:
        return OVERLAPS
    for contact in contacts:
        cycle = int(contact["t"] / settings.planner.period)
        if not contact["from_behind"] and max(speeds[max(cycle - 1, 0) : cycle + 2]) > STANDING:
            return RUNS_INTO
    return IS_HIT


def main() -> None:
    (file,) = recorded("multilane/ngsim_i80_60s.csv")
    vehicles = sorted({row.split(",")[0] for row in file.read_text(encoding="utf-8").split()}, key=int)
    print_head("Controller", *OUTCOMES, "Those that run into one")
    for controller in CONTROLLERS:
        by_outcome = defaultdict(list)
        for vehicle in vehicles:
            by_outcome[outcome(TripSettings(controller, traffic=str(file), subject=vehicle))].append(vehicle)
        print_row([controller.value, *(len(by_outcome[name]) for name in OUTCOMES), " ".join(by_outcome[RUNS_INTO])])


if __name__ == "__main__":
    main()
