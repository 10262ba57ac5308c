"""`cav-planner study`."""

import argparse
from typing import Any

from cav_planner.loading import config
from cav_planner.model.errors import InputError
from cav_tools import options
from cav_tools.batch.runner import add_batch_options, open_folder, run_jobs, shared_settings
from cav_tools.batch.store import Store
from cav_tools.exits import Exit
from cav_tools.study.design import Design
from cav_traffic_sim.settings import TrafficKind, TripSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("trips")
    options.add_seeds_option(group, "case", None, f"{Design.seeds}, or 1 for a recording")
    group.add_argument(
        "--sweep-seeds",
        type=options.whole_number(0, 10_000),
        default=Design.sweep_seeds,
        metavar="N",
        help="how many of them also sweep the value of time (default: %(default)s)",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    group.add_argument("--state", dest="states", metavar="STATE", help="only these traffic states", **many)
    group.add_argument("--controller", dest="controllers", metavar="NAME", help="only these controllers", **many)
    group.add_argument("--value-of-time", dest="values", metavar="DOLLARS", help="in place of 0 and 20", **many)
    add_batch_options(parser)
    options.add_settings_options(
        parser,
        ("seed", "duration", "traffic", "subject", "speed_unit", *options.COLUMNS, "lanes", "speed_limit", "profile"),
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.page_only:
        return _conclude(open_folder(arguments, "study"))
    base = shared_settings(arguments, ("state", "controller", "value_of_time"))
    jobs = _design(arguments, base).jobs(base)
    with Store.begin(arguments.out, "study", base) as store:
        run_jobs(jobs, store, arguments)
        return _conclude(store)


def _design(arguments: argparse.Namespace, base: TripSettings) -> Design:
    def each(name: str, texts: list[str]) -> list[TripSettings]:
        return [config.assign(base, [f"{name}={text}"], "--" + name.replace("_", "-")) for text in texts]

    kind = TrafficKind.of(base.traffic)
    has_states = kind.is_built_in
    if arguments.states and not has_states:
        raise InputError(f"--state: {base.traffic} brings its own traffic")
    return Design(
        seeds=arguments.seeds or (1 if kind is TrafficKind.RECORDING else Design.seeds),
        sweep_seeds=arguments.sweep_seeds,
        states=[one.state for one in each("state", arguments.states)]
        or (Design.states if has_states else [base.state]),
        controllers=[one.controller for one in each("controller", arguments.controllers)] or Design.controllers,
        values_of_time=[one.value_of_time for one in each("value_of_time", arguments.values)] or Design.values_of_time,
    )


def _conclude(store: Store) -> int:
    # Imported late, since matplotlib and scipy.stats take a second to load.
    from cav_tools.study.baselines import dearer_table, paper_table
    from cav_tools.study.page import PAGE, tally, write_study
    from cav_tools.study.tables import costs_table
    from cav_tools.study.trials import SUBJECT, Trials

    trials, failed = Trials(store.finished()), store.failed()
    write_study(store, trials)
    costs = [costs_table(trials, SUBJECT, value) for value in trials.values]
    for table in (*costs, paper_table(trials), dearer_table(trials)):
        if table.rows:
            print(f"{table.caption}\n{table.as_text()}\n")
    print(tally(trials) + (f"; {len(failed)} more failed, and the same command tries them again" if failed else ""))
    print(f"The page is {store.folder / PAGE}, and trips.csv lies beside it")
    return Exit.FAILED if failed or any(trip.mishap for trip in trials.trips) else Exit.DONE
