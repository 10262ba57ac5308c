"""Which settings the others leave without effect."""

from cav_planner.model.braking import dead_time
from cav_planner.model.energy import energy_model
from cav_planner.model.settings import Controller, FuelModel, Settings, Side

_CHOOSING_LANES = ("planner.switch_", "planner.settle_time", "rules.keep_to")


def without_effect(settings: Settings, key: str) -> str:
    """A sentence that says why a setting changes nothing that the planner does; empty if it may."""
    reason = _reason(settings, key)
    return f"{key} has no effect, because {reason}" if reason else ""


def _reason(settings: Settings, key: str) -> str:
    controller, model = settings.controller, settings.fuel.model
    if key == "planner.cruise_speed":
        cheapest = energy_model(settings.fuel).cheapest_speed(settings.value_of_time / 3600)
        if controller is Controller.CF or cheapest > settings.planner.cruise_speed:
            why = "CF drives at the limit" if controller is Controller.CF else f"{cheapest:.1f} m/s is cheaper"
            return f"{why} at a value_of_time of {settings.value_of_time:g}; the driver's set_speed is a ceiling"
    if key in ("gap.free", "gap.platoon") and getattr(settings.gap, key.removeprefix("gap.")) < dead_time(settings):
        return f"no time gap is shorter than the {dead_time(settings):.2f} s that the brakes take to answer"
    if key.startswith("platoon.") and not controller.platoons:
        return f"the controller {controller.value} joins no platoon"
    if key == "platoon.minimum_distance" and not controller.commits_to_platoon:
        return f"the controller {controller.value} may leave a platoon at any time"
    if key.startswith(_CHOOSING_LANES) and not controller.changes_lane:
        is_used_to_pass = key == "rules.keep_to" and settings.rules.no_undertaking
        return "" if is_used_to_pass else f"the controller {controller.value} chooses no lane"
    if key == "rules.no_undertaking" and settings.rules.no_undertaking and settings.rules.keep_to is Side.NONE:
        return "rules.keep_to names no side"
    if key.startswith("fuel.electric.") and model is not FuelModel.ELECTRIC:
        return f"fuel.model is {model.value}"
    return ""
