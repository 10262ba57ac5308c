"""The study's tables of figures."""

from cav_planner.model.settings import Controller
from cav_tools.pages.page import Cell, PageTable, toned
from cav_tools.study.sweep import sweep
from cav_tools.study.trials import SUBJECT, Case, Costing, Measure, Trials
from cav_traffic_sim.results.summary import Summary


def costs_table(trials: Trials, who: Costing, value_of_time: float) -> PageTable:
    money = [("Fuel", who.fuel), ("Cost", who.cost)] if value_of_time else [("Fuel", who.fuel)]
    header = ["Traffic", "Controller", "Trips", "Time, s", "/ CF"]
    header += [title for name, _ in money for title in (f"{name}, $", "/ CF")] + ["t-test"]
    rows = []
    for case in trials.cases(value_of_time):
        if counted := len(trials.series(case, who.cost)):
            row = [
                *_label(trials, case),
                str(counted),
                trials.mean(case, who.time).text(0),
                _ratio(trials, case, who.time),
            ]
            for _, measure in money:
                row += [trials.mean(case, measure).text(4), _ratio(trials, case, measure)]
            is_baseline = case.controller is Controller.CF
            rows.append([*row, "" if is_baseline else trials.against(case, Controller.CF, who.cost).p_text])
    return PageTable(header, rows, f"Per 10 km, with time at ${value_of_time:g} an hour")


def pairs_table(trials: Trials, who: Costing, value_of_time: float) -> PageTable:
    rows = []
    for case in trials.cases(value_of_time):
        costs = [trials.against(case, baseline, who.cost) for baseline in trials.controllers]
        if any(cost.tested for cost in costs):
            cells = [
                Cell(f"{cost.ratio.mean:.3f}, {cost.p_text}", toned(cost).tone)
                if baseline is not case.controller
                else ""
                for baseline, cost in zip(trials.controllers, costs, strict=True)
            ]
            rows.append([*_label(trials, case), *cells])
    header = ["Traffic", "Controller", *(f"/ {name.value}" for name in trials.controllers)]
    return PageTable(header, rows, f"The t-tests of every pair's cost at ${value_of_time:g} an hour", folded=True)


def ride_table(trials: Trials, value_of_time: float) -> PageTable:
    rows = []
    for case in trials.cases(value_of_time):
        saved = trials.mean(case, lambda trip: trip["platoon_saving_usd"]).mean
        as_head = trials.mean(case, lambda trip: trip["platoon_saving_as_head_usd"]).mean
        rows.append(
            [
                *_label(trials, case),
                trials.mean(case, lambda trip: trip["rms_acceleration"]).text(3),
                trials.mean(case, lambda trip: trip["rms_jerk"]).text(3),
                f"{trials.mean(case, lambda trip: trip['lane_changes']).mean:.1f}",
                f"{trials.mean(case, lambda trip: trip['platoon_share']).mean:.0%}",
                f"{as_head / saved:.0%}" if saved else "–",
                f"{trials.mean(case, lambda trip: trip['fallback_share']).mean:.2%}",
                f"{trials.mean(case, lambda trip: trip['emergency_share']).mean:.2%}",
            ]
        )
    header = (
        "Traffic", "Controller", "RMS acceleration, m/s²", "RMS jerk, m/s³", "Lane changes", "In a platoon",
        "Discount earned as head", "Fallback", "Emergency",
    )  # fmt: skip
    return PageTable(header, rows, f"Means of a trip, with time at ${value_of_time:g} an hour")


def emissions_table(trials: Trials) -> PageTable:
    """Empty unless SUMO drove the traffic."""

    def grams(trip: Summary) -> float | None:
        return trip["traffic"].get("sumo_fuel_g_per_10km")

    rows = [
        [
            *_label(trials, case),
            f"${value:g}/h",
            trials.mean(case, grams).text(1),
            *(_ratio(trials, case, measure) for measure in (grams, SUBJECT.fuel, SUBJECT.time)),
            f"{sum(trials.series(case, lambda trip: trip['traffic'].get('sumo_collisions')).values()):.0f}",
        ]
        for value in trials.values
        for case in trials.cases(value)
        if trials.series(case, grams)
    ]
    header = (
        "Traffic",
        "Controller",
        "Time at",
        "SUMO's fuel, g",
        "/ CF",
        "Paper's fuel / CF",
        "Time / CF",
        "Collisions",
    )
    return PageTable(
        header, rows, "Per 10 km. SUMO's emission model knows no platoon discount; the collisions are its count."
    )


def sweep_table(trials: Trials) -> PageTable:
    rows = [
        (
            trials.state_name(state),
            f"${point.value_of_time:g}/h",
            str(point.cost.pairs),
            toned(point.cost),
            point.cost.p_text,
            point.fuel.ratio.text(3),
            point.time.ratio.text(3),
            f"{point.lane_changes:.1f}",
        )
        for state in trials.states
        for point in sweep(trials, state)
    ]
    header = ("Traffic", "Time at", "Seeds", "Cost ratio", "t-test", "Fuel ratio", "Time ratio", "Lane changes")
    return PageTable(header, rows, "OC_L against OC")


def _label(trials: Trials, case: Case) -> list[str | Cell]:
    return [trials.state_name(case.state), case.controller.value]


def _ratio(trials: Trials, case: Case, measure: Measure) -> Cell:
    return Cell("") if case.controller is Controller.CF else toned(trials.against(case, Controller.CF, measure))
