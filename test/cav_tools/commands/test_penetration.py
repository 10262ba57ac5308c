import pytest
from command_line import refusal, rows_of, succeeds

SHORT_ROAD = ("--set", "road.piece_lengths=600", "--set", "flow.warm_up=0", "--duration", 4)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("penetration")
    ran = succeeds("penetration", *SHORT_ROAD, "--shares", 50, 100, "--seeds", 2, "--jobs", 1, "--out", folder)
    return folder, ran, rows_of(folder / "trips.csv")


def mean(rows, share, name):
    values = [float(row[name]) for row in rows if float(row["penetration"]) == share]
    return sum(values) / len(values)


def test_the_share_asked_for_is_planned_and_none_is_always_driven(study):
    _, _, rows = study
    none, half, everyone = (mean(rows, share, "planned_distance_share") for share in (0, 0.5, 1))
    assert none < 0.1 < 0.3 < half < 0.8 < 0.95 < everyone
    assert mean(rows, 0, "fallback_share") == 1, "the baseline's subject follows like everyone else"


def test_throughput_is_density_times_speed(study):
    """At the onset, cars start 61.25 m apart on the right and 87.5 m on the left."""
    _, _, rows = study
    speed = 10_000 / mean(rows, 0, "everyone_time_s_per_10km")
    assert mean(rows, 0, "throughput_per_h") == pytest.approx((1 / 61.25 + 1 / 87.5) * speed * 3600, rel=0.1)


def test_the_table_compares_each_group_with_everyone_in_the_baseline(study):
    folder, ran, rows = study
    half = next(line for line in ran.out.splitlines() if line.startswith("50%")).split()
    for place, group, name in ((1, "planned", "fuel_usd"), (10, "others", "time_s")):
        ratio = mean(rows, 0.5, f"{group}_{name}_per_10km") / mean(rows, 0, f"everyone_{name}_per_10km")
        assert float(half[place]) == pytest.approx(ratio, abs=0.0006)
    assert (folder / "penetration.html").read_text().count("<img") == 2


def test_what_it_varies_cannot_be_set(tmp_path):
    assert "this command varies it" in refusal("penetration", "--set", "penetration=0.5", "--out", tmp_path)
