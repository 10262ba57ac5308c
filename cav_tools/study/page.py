"""study.html and trips.csv, from whatever trips a folder holds."""

from cav_planner.files.words import counted
from cav_tools.batch.sheet import write_sheet
from cav_tools.batch.store import Store
from cav_tools.pages import provenance
from cav_tools.pages.page import PageTable, Section, write_page
from cav_tools.study import examples, figures, tables
from cav_tools.study.baselines import dearer_table, lesser_table, paper_table
from cav_tools.study.claims import claims_table, claims_tally
from cav_tools.study.design import PAPER_VALUES, VARIED
from cav_tools.study.sweep import sweep, threshold
from cav_tools.study.trials import SUBJECT, UPSTREAM, Costing, Trials

PAGE = "study.html"
NAMES = PageTable(
    ("In a controller's name", "Means"),
    (
        ("CF", "Car following by the Intelligent Driver Model, which is the baseline"),
        ("OC", "Optimal control: the planner, which alone keeps its lane and joins no platoon"),
        ("L", "It may change lane"),
        ("M0", "It may merge into a platoon, and leave that at any time"),
        ("M6", "It may merge into a platoon, and then stays in it for at least 6 km"),
    ),
    "The controllers. OC_LM6, for one, may change lane and join a platoon for 6 km",
    prose=True,
)


def write_study(store: Store, trials: Trials) -> None:
    write_sheet(store.folder / "trips.csv", trials.trips, VARIED)
    thresholds = [
        f"{trials.state_name(s)}: {threshold(points)}." for s in trials.states if (points := sweep(trials, s))
    ]
    upstream = "The 15 vehicles in each lane that start behind the subject, each costed over its own distance."
    as_head = (
        "CF is IDM. The fuel model gives a platoon's head the same discount as its followers, which is generous,"
        " so the part of the discount earned as head is shown."
    )
    example = f"Seed {store.settings['seed']}, the study's first, at the onset of congestion."
    claims = claims_table(trials)
    sections = [
        Section("At a glance", [claims_tally(claims), NAMES]),
        provenance.mishaps(store, trials.trips),
        Section(
            "Savings", [figures.savings_figure(trials), paper_table(trials), dearer_table(trials), lesser_table(trials)]
        ),
        _costs("The subject", "", trials, SUBJECT, "subject"),
        Section("By SUMO's emission model", [tables.emissions_table(trials)]),
        _costs("The traffic upstream", upstream, trials, UPSTREAM, "upstream"),
        Section("Ride and platoons", [as_head, *(tables.ride_table(trials, value) for value in trials.values)]),
        Section(
            "When changing lane pays", [" ".join(thresholds), figures.sweep_figure(trials), tables.sweep_table(trials)]
        ),
        Section(
            "Example trips",
            [
                example if trials.has_states else "",
                examples.speeds_figure(trials),
                examples.fuel_table(trials),
                *(examples.lanes_figure(trials, value) for value in PAPER_VALUES),
            ],
        ),
        Section("The paper's claims", [claims]),
        provenance.settings_used(store, VARIED),
    ]
    introduction = (
        "The experiments of Liu, Zhao, Masoud and Zhu, “Trajectory Planning for Connected and Automated Vehicles”,"
        f" driven by cav_planner in {store.settings['traffic'] or 'the traffic of the paper'}: {tally(trials)}."
        " Controllers are paired by seed. ± is a 95% confidence interval, and green and red mark what a two-tailed"
        " paired t-test finds lower or higher at the 5% level, with no correction for the number of tests."
    )
    write_page(store.folder / PAGE, "Fuel and time of seven controllers", introduction, sections)


def tally(trials: Trials) -> str:
    summaries = [trip.summary for trip in trials.trips]
    km = sum(summary["distance_m"] for summary in summaries) / 1000
    seeds = len({summary["settings"]["seed"] for summary in summaries})
    return (
        f"{counted(len(summaries), 'trip')} on {counted(seeds, 'seed')}, {km:,.0f} km,"
        f" {sum(summary['collisions'] for summary in summaries)} collisions of the subject"
        f" and {sum(summary['background_overlaps'] for summary in summaries)} overlaps among the others"
    )


def _costs(title: str, text: str, trials: Trials, who: Costing, name: str) -> Section:
    parts = [
        part
        for value in trials.values
        for part in (
            figures.costs_figure(trials, who, name, value),
            tables.costs_table(trials, who, value),
            tables.pairs_table(trials, who, value),
        )
    ]
    return Section(title, [text, *parts])
