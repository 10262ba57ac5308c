"""`cav-planner penetration`."""

import argparse

from cav_planner.model.errors import InputError
from cav_tools import options
from cav_tools.batch.runner import add_batch_options, open_folder, run_jobs, shared_settings
from cav_tools.batch.store import Store
from cav_tools.exits import Exit
from cav_tools.penetration.design import PERCENTAGES, Runs, penetration_jobs, usual_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("runs")
    options.add_seeds_option(group, "share", 3)
    group.add_argument(
        "--shares",
        type=options.whole_number(0, 100),
        nargs="+",
        default=PERCENTAGES,
        metavar="PERCENT",
        help=f"of planned vehicles; 0 is always driven (default: {' '.join(map(str, PERCENTAGES))})",
    )
    add_batch_options(parser)
    shortcuts = ("state", "controller", "value_of_time", "seed", "duration", "lanes", "profile")
    options.add_settings_options(parser, shortcuts, usual_settings())


def run(arguments: argparse.Namespace) -> int:
    if arguments.page_only:
        return _conclude(open_folder(arguments, "penetration"))
    base = shared_settings(arguments, ("penetration", "fleet"), usual_settings())
    if base.traffic or not base.duration:
        raise InputError("this study needs the paper's traffic, and a duration above 0")
    with Store.begin(arguments.out, "penetration", base) as store:
        run_jobs(penetration_jobs(base, arguments.shares, arguments.seeds), store, arguments)
        return _conclude(store)


def _conclude(store: Store) -> int:
    from cav_tools.penetration import page  # late, since matplotlib takes a while to load

    runs = Runs(store.finished())
    page.write_penetration(store, runs)
    tables = (page.effects_table(runs), page.work_table(runs))
    print(*(f"{table.caption}\n{table.as_text()}\n" for table in tables if table.rows), sep="\n")
    if warning := page.short_runs(runs):
        print(warning)
    print(f"The page is {store.folder / page.PAGE}, and trips.csv lies beside it")
    return Exit.FAILED if store.failed() or any(run.mishap for run in runs.trips) else Exit.DONE
