"""The planner's public names. They are not in the package's root, so that importing a message loads no solver."""

from cav_planner.model.command import DriverCommand
from cav_planner.model.errors import InputError
from cav_planner.model.plan import Bound, Cause, Gap, Mode, Plan, Takeover
from cav_planner.model.road import Fork, Merge, Piece, Road, SolidLine
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Kind, Vehicle, Vehicles
from cav_planner.planning.behaviour.cost_terms import COST_TERMS, CostTerm, Motion, Option
from cav_planner.planning.perception.prediction import Prediction, predict_motion
from cav_planner.planning.planner import Planner

__all__ = [
    "COST_TERMS",
    "Bound",
    "Cause",
    "Controller",
    "CostTerm",
    "DriverCommand",
    "Feed",
    "Fork",
    "Gap",
    "InputError",
    "Kind",
    "Merge",
    "Mode",
    "Motion",
    "Option",
    "Piece",
    "Plan",
    "Planner",
    "Prediction",
    "Road",
    "Scene",
    "Settings",
    "SolidLine",
    "Takeover",
    "Trajectory",
    "Vehicle",
    "Vehicles",
    "predict_motion",
]
