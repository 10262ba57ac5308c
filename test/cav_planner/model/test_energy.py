import math

import numpy as np
import pytest

from cav_planner.model.energy import energy_model
from cav_planner.model.errors import InputError
from cav_planner.model.platoon import Role
from cav_planner.model.settings import FuelModel, FuelSettings, PetrolSettings

PAPER, PETROL, ELECTRIC = MODELS = [energy_model(FuelSettings(model=model)) for model in FuelModel]


def test_the_papers_model_is_its_formula():
    steady, speeding_up = 5.98e-8 * (0.3987 * 25**2 + 281.547), 5.98e-8 * 1750
    assert PAPER.per_metre(25.0, 0.04) == PAPER.per_metre_at(25.0, -1.0) == pytest.approx(steady, rel=1e-12)
    assert PAPER.per_metre_at(25.0, 0.5) == pytest.approx(steady + speeding_up * 0.5, rel=1e-12)
    assert PAPER.to_speed_up(20.0, 25.0) == pytest.approx(speeding_up * (25**2 - 20**2) / 2, rel=1e-12)
    assert PAPER.to_speed_up(25.0, 20.0) == PAPER.coasting(25.0, -0.04) == PAPER.recovered == 0
    assert (PAPER.share(Role.MEMBER), PAPER.follower_drag(math.inf), PETROL.share(Role.MEMBER)) == (0.9, 1, 1)


def test_the_cars_use_what_such_cars_do_at_100_km_h():
    assert PETROL.per_metre(27.8) * 1e5 / PETROL.unit_price == pytest.approx(5.5, abs=0.2)
    assert ELECTRIC.per_metre(27.8) * 1e5 / ELECTRIC.unit_price == pytest.approx(17.6, abs=0.5)


@pytest.mark.parametrize("model", MODELS)
def test_steps_at_a_steady_speed_cost_its_price_per_metre(model):
    grades = np.array([-0.08, 0.0, 0.04])
    steps = model.along(np.arange(4) * 10.0, np.full(4, 20.0), 0.5, grades, 0.9)
    assert steps == pytest.approx([10 * model.per_metre(20.0, grade, 0.9) for grade in grades.tolist()])


@pytest.mark.parametrize("model", MODELS)
def test_the_cheapest_speed_is_the_cheapest(model):
    speeds, price = np.arange(1, 60, 0.01), 5 / 3600
    best = speeds[(model.per_metre(speeds) + price / speeds).argmin()]
    assert model.cheapest_speed(price) == pytest.approx(best, abs=0.01)
    assert model.price_of_keeping(model.cheapest_speed(price)) == pytest.approx(price)


@pytest.mark.parametrize("model", [PETROL, ELECTRIC])
def test_coasting_is_free_and_only_a_battery_gains_from_braking(model):
    def beyond_idling(deceleration):
        return model.step(0.25, 25 + deceleration / 200, 25 - deceleration / 200, 0.01) - model.idling * 0.01

    coasting = model.coasting(25.0)
    assert beyond_idling(coasting) == pytest.approx(0, abs=1e-11)
    assert beyond_idling(coasting + 1) == pytest.approx(-model.recovered * beyond_idling(coasting - 1), abs=1e-11)
    assert (model.recovered > 0) == (model is ELECTRIC)
    assert model.coasting(25.0, -0.06) < 0 < coasting


def test_a_slipstream_fades_with_the_gap():
    gaps = np.array([-1, 2.5, 14, math.inf])
    assert PETROL.follower_drag(gaps) == pytest.approx([1, 0.62, 0.9, 1], abs=0.001)
    assert PETROL.head_drag(gaps) == pytest.approx([1, 0.62, 1, 1])
    assert [PETROL.head_drag(gap) for gap in gaps.tolist()] == PETROL.head_drag(gaps).tolist()


def test_a_car_that_cannot_be_priced_is_named():
    with pytest.raises(InputError, match=r"fuel\.petrol\.efficiency"):
        energy_model(FuelSettings(model=FuelModel.PETROL, petrol=PetrolSettings(efficiency=0)))
