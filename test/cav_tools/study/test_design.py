from collections import Counter

from cav_tools.study.design import Design
from cav_traffic_sim.settings import TripSettings


def test_the_full_study_is_the_papers_grid_and_the_sweep():
    jobs = Design().jobs(TripSettings())
    cases = Counter((job.settings.state, job.settings.controller, job.settings.value_of_time) for job in jobs)
    assert Counter(seeds for (_, _, value), seeds in cases.items() if value in (0, 20)) == {25: 7 * 3 * 2}
    assert Counter(seeds for (_, _, value), seeds in cases.items() if value not in (0, 20)) == {6: 2 * 2 * 4}
    assert len({job.name for job in jobs}) == len(jobs)


def test_a_seed_is_finished_before_the_next_begins():
    seeds = [job.settings.seed for job in Design(seeds=3).jobs(TripSettings(seed=10))]
    assert seeds == sorted(seeds)
    assert set(seeds) == {10, 11, 12}
