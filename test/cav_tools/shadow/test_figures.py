from types import SimpleNamespace

import numpy as np
import pytest

from cav_planner.api import Vehicle
from cav_tools.shadow.figures import overview
from cav_tools.shadow.moments import SPEEDS_DIFFER, Timeline
from cav_tools.shadow.opinions import AHEAD


def test_the_bands_lie_where_the_drawn_speeds_differ():
    steady = {"lane": 0, "wanted_lane": 0, "braking": 0.0, "is_optimal": True, "gap": np.nan}
    timeline = Timeline(
        [
            SimpleNamespace(
                t=t, ego=Vehicle(1, 0, 0, 20), speeds=np.full_like(AHEAD, 15 if 5 <= t <= 7 else 20), **steady
            )
            for t in np.arange(40) / 2
        ]
    )
    (moment,) = moments = timeline.moments()
    driver, plan = overview(timeline, moments, 0.5).figure.axes[0].lines
    apart = plan.get_xdata()[abs(plan.get_ydata() - driver.get_ydata()) > SPEEDS_DIFFER]
    assert apart[[0, -1]] == pytest.approx(timeline.t[[moment.first, moment.last]])
