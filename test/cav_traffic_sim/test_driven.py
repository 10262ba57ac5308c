import pytest
from closed_loop import scene
from scripted import cruise, rows_with


@pytest.mark.parametrize(("period", "patience"), [(0.1, 1.2), (0.4, 1.2), (1.0, 3.0)])
def test_a_short_period_does_not_make_the_vehicle_give_up_on_its_plan_sooner(period, patience):
    rows, _ = rows_with(lambda given: None if given.t else cruise(given), scene(20, duration=4), planner__period=period)
    assert max(row.t for row in rows if row.v == 20) == pytest.approx(patience)
