"""`cav-planner suite`."""

import argparse
from pathlib import Path

from cav_planner.model.errors import InputError
from cav_tools import options
from cav_tools.batch.runner import add_batch_options, open_folder, run_jobs
from cav_tools.batch.store import Store
from cav_tools.exits import Exit
from cav_tools.suite import r157
from cav_tools.suite.cases import Scene, cases_of, check_size, scenes_in, variations
from cav_tools.suite.listing import rows_of, write_listing, write_suite_sheet
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TrafficKind

R157 = "r157"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("trips")
    group.add_argument(
        "scenes",
        nargs="*",
        metavar="PATH",
        help=f"traffic files, or folders of them; `{R157}` for UN Regulation 157; none for the built-in road",
    )
    options.add_seeds_option(group, "scene", 1)
    group.add_argument(
        "--vary", action="append", default=[], metavar="KEY=A,B,C", help="drive each value of any setting; repeatable"
    )
    add_batch_options(parser)
    options.add_settings_options(parser, [name for name in options.SHORTCUTS if name != "traffic"])
    options.add_vehicles_option(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.page_only:
        return _conclude(open_folder(arguments, "suite"))
    if (is_r157 := R157 in arguments.scenes) and len(arguments.scenes) > 1:
        raise InputError(f"{R157} is a suite of its own; write ./{R157} for a folder of that name")
    given = options.given_by(arguments, load_settings(values=r157.DEFAULTS if is_r157 else {}))
    varied = variations(arguments.vary, given)
    scenes = [] if is_r157 else _scenes(arguments, given.settings.traffic)
    check_size(len(scenes or r157.situations()), varied, arguments.seeds)
    with Store.begin(arguments.out, "suite", given.settings) as store:
        cases = cases_of(scenes or r157.write_scenes(store.folder / "scenes"), given, varied, arguments.seeds)
        write_listing(store, [case for case, _ in cases])
        run_jobs([job for _, job in cases], store, arguments)
        return _conclude(store)


def _scenes(arguments: argparse.Namespace, traffic: str) -> list[Scene]:
    if arguments.scenes or not TrafficKind.of(traffic).is_built_in:
        return scenes_in([Path(path) for path in arguments.scenes or [traffic]], arguments.out)
    return [Scene(traffic.lower() or "road", {})]


def _conclude(store: Store) -> int:
    # Imported late, since matplotlib and scipy.stats take a second to load.
    from cav_tools.suite import page, r157_page

    rows = rows_of(store)
    write_suite_sheet(store, rows)
    if "required" in rows[0].case.columns:
        page.write_suite(store, rows, r157_page.TITLE, r157_page.DISCLAIMER, r157_page.sections(rows))
        print(f"{r157_page.verdict(rows).as_text()}\n{r157_page.DISCLAIMER}")
        judged = [row for row in rows if r157_page.is_required(row) or row.summary is None]
    else:
        page.write_suite(store, rows, "A suite of trips", "", [])
        judged = rows
    print(f"{page.tally(rows)}\nThe page is {store.folder / page.PAGE}, and suite.csv lies beside it")
    if all(row.outcome == "refused" for row in rows):
        return Exit.BAD_INPUT
    return Exit.DONE if all(row.outcome == "clean" for row in judged) else Exit.FAILED
