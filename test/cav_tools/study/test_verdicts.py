"""Baselines, claims and the sweep, on trips whose answer is known."""

import pytest
from studies import made_up

from cav_planner.model.settings import Controller
from cav_tools.study.baselines import dearer_table, may_do_less, paper_table
from cav_tools.study.claims import claims_table, claims_tally
from cav_tools.study.sweep import sweep, threshold
from cav_tools.study.tables import ride_table
from cav_tools.study.trials import Trials
from cav_traffic_sim.settings import TrafficState

LUCK = (0.2, 0.3, 0.5, 0.4)
"""Each seed's cost. They differ by more than the controllers do, so only a paired test tells those apart."""


def case(controller, ratio, state="onset", value_of_time=0.0, **figures):
    return [made_up(state, value_of_time, controller, seed, cost * ratio, **figures) for seed, cost in enumerate(LUCK)]


def texts(table):
    return [[cell.text for cell in row] for row in table.cells]


def test_a_saving_stands_beside_its_travel_time_and_the_papers():
    (row,) = texts(paper_table(Trials(case("CF", 1) + case("OC", 0.86, time=520))))
    assert (row[2], row[3][:5], row[-2][:5], row[-1]) == ("OC / CF", "0.860", "1.040", "0.795")


def test_a_controller_that_is_worse_than_a_lesser_one_is_named():
    (row,) = texts(dearer_table(Trials(case("CF", 1) + case("OC", 0.8) + case("OC_L", 0.81))))
    assert row[2] == "OC_L / OC"


def test_who_may_do_less():
    lesser = {name.value: " ".join(other.value for other in may_do_less(name)) for name in Controller}
    assert lesser == {
        "CF": "",
        "OC": "CF",
        "OC_M0": "CF OC",
        "OC_M6": "CF OC",
        "OC_L": "CF OC",
        "OC_LM0": "CF OC OC_M0 OC_L",
        "OC_LM6": "CF OC OC_M6 OC_L",
    }


@pytest.mark.parametrize(
    ("free", "onset", "verdict"), [(1.1, 1.1, "agrees"), (1.1, 1.0, "partly: 1 of 2"), (0.9, 0.9, "differs")]
)
def test_a_claim_is_judged_by_all_of_its_tests(free, onset, verdict):
    trips = case("CF", 1, "free") + case("OC_L", free, "free") + case("CF", 1) + case("OC_L", onset)
    judged = {claim: (found, why) for claim, found, why in texts(claims_table(Trials(trips)))}
    found, why = judged.pop("OC_L burns more than car following in free flow and at the onset.")
    assert found == verdict
    assert ("lane change is priced" in why) == (verdict != "agrees")
    assert {found for found, _ in judged.values()} == {"not tested"}


@pytest.mark.parametrize("controller", ["OC_L", "OC_LM0"])
def test_a_test_that_leaves_room_for_either_answer_is_inconclusive(controller):
    """The paper finds OC_L dearer than CF at the onset, and OC_LM0 as dear."""
    noisy = [made_up("onset", 0.0, controller, seed, cost * (0.9, 1.15)[seed % 2]) for seed, cost in enumerate(LUCK)]
    claims = claims_table(Trials(case("CF", 1) + noisy))
    assert [found for _, found, _ in texts(claims) if found != "not tested"] == ["inconclusive"]
    assert "agrees 0, partly 0, differs 0, inconclusive 1, not tested 20" in claims_tally(claims)


@pytest.mark.parametrize(
    ("ratios", "finding"),
    [
        ((1.0, 0.9, 0.9), "from $2/h on, but not at $0/h"),
        ((0.9, 1.0, 0.9), "from $20/h on, but not at $2/h"),
        ((0.9, 0.9, 0.9), "at every value tried"),
        ((0.9, 0.9, 1.1), "does not pay significantly at $20/h"),
    ],
)
def test_the_sweep_finds_where_changing_lane_starts_to_pay(ratios, finding):
    trips = []
    for value, ratio in zip((0.0, 2.0, 20.0), ratios, strict=True):
        trips += case("OC", 1, value_of_time=value) + case("OC_L", ratio, value_of_time=value)
    assert threshold(sweep(Trials(trips), TrafficState.ONSET)).endswith(finding)


def test_the_ride_stands_beside_idms_with_the_share_earned_as_head():
    savings = {"platoon_saving_usd": 0.04, "platoon_saving_as_head_usd": 0.01}
    table = ride_table(Trials(case("CF", 1, rms_jerk=0.5) + case("OC_M6", 0.8, rms_jerk=0.25, **savings)), 0)
    idm, platooning = (dict(zip(table.header, row, strict=True)) for row in texts(table))
    assert (idm["RMS jerk, m/s³"][:5], platooning["RMS jerk, m/s³"][:5]) == ("0.500", "0.250")
    assert (idm["Discount earned as head"], platooning["Discount earned as head"]) == ("–", "25%")
