"""The other stacks' packages are optional, so plain objects with the same fields stand for their messages here."""

import copy
import math
from operator import attrgetter
from types import SimpleNamespace as Fields

import numpy as np
import pytest

from cav_planner.model.vehicles import Kind
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.footprints import along_the_road
from cav_planner.ros.bridge.settings import ObjectSource, TwistFrame
from cav_planner.ros.decode import BadMessageError


def xy(x, y=0.0):
    return Fields(x=x, y=y, z=0.0)


FACING_NORTH = Fields(position=xy(100.0, 200.0), orientation=Fields(x=0, y=0, z=math.sqrt(0.5), w=math.sqrt(0.5)))
FOOTPRINT = Fields(points=[xy(0, -1), xy(6, -1), xy(6, 1), xy(0, 1)])
NO_FOOTPRINT = Fields(points=[])


def autoware(source=ObjectSource.TRACKED, kind=0, uuid=bytes(16), speed=20.0):
    moving = {
        "pose": Fields(pose=FACING_NORTH),
        "twist": Fields(twist=Fields(linear=xy(speed))),
        "acceleration": Fields(accel=Fields(linear=xy(-1.0))),
    }
    prefix = "initial_" if source is ObjectSource.PREDICTED else ""
    kinematics = Fields(**{f"{prefix}{name}_with_covariance": value for name, value in moving.items()})
    shape = Fields(type=kind, dimensions=xy(4.5, 2.0), footprint=FOOTPRINT)
    return Fields(object_id=Fields(uuid=uuid), kinematics=kinematics, shape=shape)


def derived(kind=1, dimensions=(4.5, 2.0, 1.5), polygon=NO_FOOTPRINT):
    shape = Fields(type=kind, dimensions=dimensions, polygon=NO_FOOTPRINT)
    twist, accel = Fields(linear=xy(20.0)), Fields(linear=xy(0.0))
    return Fields(id=1, pose=FACING_NORTH, twist=twist, accel=accel, shape=shape, polygon=polygon)


def boxes_of(*arguments):
    """On a road that runs north."""
    boxes, footprints = perception.boxes(*arguments)
    return along_the_road(boxes, footprints, np.full(len(boxes.id), math.pi / 2))


def outline(boxes):
    return (*boxes.centre[0], boxes.length[0], boxes.width[0])


@pytest.mark.parametrize("source", [ObjectSource.TRACKED, ObjectSource.PREDICTED])
def test_autowares_twist_is_in_the_objects_frame(source):
    boxes = boxes_of([autoware(source)], source)
    assert (*boxes.velocity[0], *boxes.acceleration[0]) == pytest.approx((0, 20, 0, -1))


@pytest.mark.parametrize(("frame", "velocity"), [(TwistFrame.MAP, (20, 0)), (TwistFrame.OBJECT, (0, 20))])
def test_an_object_arrays_twist_is_in_the_frame_that_the_user_names(frame, velocity):
    assert boxes_of([derived()], ObjectSource.DERIVED, frame).velocity[0] == pytest.approx(velocity)


@pytest.mark.parametrize(
    ("source", "one", "expected"),
    [
        (ObjectSource.TRACKED, autoware(kind=0), (100, 200, 4.5, 2)),
        (ObjectSource.TRACKED, autoware(kind=1), (100, 200, 4.5, 4.5)),
        (ObjectSource.TRACKED, autoware(kind=2), (100, 203, 6, 2)),
        (ObjectSource.DERIVED, derived(), (100, 200, 4.5, 2)),
        (ObjectSource.DERIVED, derived(2, [0.5]), (100, 200, 1, 1)),
        (ObjectSource.DERIVED, derived(3, [1.8, 0.4]), (100, 200, 0.8, 0.8)),
        (ObjectSource.DERIVED, derived(0, []), (100, 200, 0.2, 0.2)),
    ],
)
def test_every_shape_becomes_a_box(source, one, expected):
    assert outline(boxes_of([one], source)) == pytest.approx(expected)


def test_uuids_that_differ_at_either_end_are_different_vehicles():
    uuids = (bytes(16), b"\1" + bytes(15), bytes(15) + b"\1", bytes(16))
    first, *others, again = boxes_of([autoware(uuid=uuid) for uuid in uuids], ObjectSource.TRACKED).id
    assert first == again
    assert len({first, *others}) == 3


def spoilt(one, field, value):
    one = copy.deepcopy(one)
    *parents, last = field.split(".")
    setattr(attrgetter(".".join(parents))(one) if parents else one, last, value)
    return one


POSE, TWIST = "kinematics.pose_with_covariance", "kinematics.twist_with_covariance"


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        (f"{POSE}.pose.position.y", math.inf, "position.y = inf"),
        (f"{POSE}.pose.orientation.w", math.nan, "orientation = nan"),
        (f"{TWIST}.twist.linear.x", math.nan, "velocity.x = nan"),
        (f"{TWIST}.twist.linear.y", 1e300, "velocity.y = 1e+300"),
        ("shape.dimensions.x", 5000.0, "length = 5000"),
        ("shape", Fields(type=2, footprint=Fields(points=[xy(math.nan)])), "footprint = nan"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_object_that_cannot_be_placed_is_named_and_the_others_stay(field, value, cause):
    bad, flaws = spoilt(autoware(uuid=b"\xab" * 16), field, value), []
    boxes = boxes_of([bad, autoware(kind=2), bad], ObjectSource.TRACKED, TwistFrame.MAP, None, flaws.append)
    assert (len(boxes.id), *outline(boxes)) == pytest.approx((1, 100, 203, 6, 2))
    assert flaws == [(f"object {'ab' * 16} has {cause}", 2, 0)]


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        (f"{POSE}.pose.position.z", math.nan, "position.z = nan"),
        (f"{TWIST}.twist.linear.z", -math.inf, "velocity.z = -inf"),
        ("kinematics.acceleration_with_covariance.accel.linear.x", 1e9, "acceleration.x = 1e+09"),
        (f"{TWIST}.covariance", [math.nan] + [0.0] * 35, "velocity covariance xx = nan"),
        ("existence_probability", 90.0, "existence = 90"),
        ("shape.footprint.points", [*FOOTPRINT.points, Fields(x=1, y=0, z=math.nan)], "a footprint's z = nan"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_bad_field_that_is_not_needed_is_named_and_its_object_stays(field, value, cause):
    one, flaws = spoilt(autoware(kind=2), field, value), []
    boxes = boxes_of([one], ObjectSource.TRACKED, TwistFrame.MAP, None, flaws.append)
    assert (*outline(boxes), *boxes.velocity[0], *boxes.existence) == pytest.approx((100, 203, 6, 2, 0, 20, 0))
    assert (abs(boxes.acceleration).max() < 1.01, boxes.covariances) == (True, None)
    assert flaws == [(f"object {'00' * 16} has {cause}", 0, 1)]


def test_a_cameras_z_is_needed_and_its_y_is_not():
    camera = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
    listed = [spoilt(derived(), f"pose.position.{axis}", math.nan) for axis in "zy"]
    boxes, _ = perception.boxes(listed, ObjectSource.DERIVED, mount=camera)
    assert boxes.centre.tolist() == [[0, -100]]


def test_a_list_of_nothing_but_bad_objects_is_no_empty_road():
    with pytest.raises(BadMessageError, match=r"none of its 2 objects can be used; object 0+ has velocity\.x = nan"):
        boxes_of([autoware(speed=math.nan)] * 2, ObjectSource.TRACKED)


@pytest.mark.parametrize(
    ("labels", "kind"),
    [
        ({1: 0.3, 2: 0.7}, Kind.TRUCK),
        ({7: 0.0}, Kind.PEDESTRIAN),
        ({3: math.nan, 6: 0.1}, Kind.BICYCLE),
        ({9: 1.0}, Kind.UNKNOWN),
        ({}, Kind.UNKNOWN),
    ],
)
def test_autowares_likeliest_label_is_the_kind(labels, kind):
    one = spoilt(autoware(), "classification", [Fields(label=key, probability=p) for key, p in labels.items()])
    assert boxes_of([one], ObjectSource.TRACKED).kind.tolist() == [kind]


@pytest.mark.parametrize(
    ("is_classified", "label", "kind"),
    [(True, 4, Kind.PEDESTRIAN), (True, 7, Kind.TRUCK), (True, 2, Kind.UNKNOWN), (False, 6, Kind.UNKNOWN)],
)
def test_an_object_arrays_classification_is_the_kind(is_classified, label, kind):
    one = Fields(**vars(derived()), object_classified=is_classified, classification=label)
    assert boxes_of([one], ObjectSource.DERIVED).kind.tolist() == [kind]


def with_variances(place, speed):
    one = spoilt(autoware(), f"{POSE}.covariance", np.diag([*place, 1e9, 1, 1, 1]).ravel())
    return spoilt(one, f"{TWIST}.covariance", np.diag([*speed, -1, 1, 1, 1]).ravel())


def test_autowares_covariance_is_in_the_lists_axes_for_the_pose_and_in_the_objects_for_the_twist():
    (covariances,) = boxes_of([with_variances((1, 4), (9, 0.25))], ObjectSource.TRACKED).covariances
    assert covariances == pytest.approx(np.array([np.diag([1, 4]), np.diag([0.25, 9])]))


@pytest.mark.parametrize("unset", [0.0, -1.0, 1000.0, 1e300])
def test_a_placeholder_states_nothing_and_is_no_flaw(unset):
    listed, flaws = [with_variances((1, unset), (9, unset)), with_variances((1, 4), (unset, 1))], []
    first, second = boxes_of(listed, ObjectSource.TRACKED, TwistFrame.MAP, None, flaws.append).covariances
    assert (first[0].any(), second[1].any(), flaws) == (False, False, [])
    assert (first[1, 1, 1], second[0, 1, 1]) == pytest.approx((9, 4))


@pytest.mark.parametrize(
    ("existence", "labels", "is_kept"),
    [
        (0.9, {1: 1.0}, True),
        (0.05, {1: 1.0}, False),
        (0.0, {}, True),
        (math.nan, {0: math.nan}, True),
        (0.9, {10: 1.0}, False),
        (0.9, {11: 0.7, 2: 0.3}, False),
        (0.9, {11: 0.4, 2: 0.3, 3: 0.3}, True),
        (0.9, {9: 1.0}, True),
    ],
    ids=["car", "improbable", "unset", "nan", "leaves", "bridge", "perhaps a lorry", "hazard"],
)
def test_only_what_is_probably_in_the_way_is_an_obstacle(existence, labels, is_kept):
    kinds = [Fields(label=label, probability=share) for label, share in labels.items()]
    one = Fields(existence_probability=existence, classification=kinds)
    assert perception.obstacles([one], ObjectSource.TRACKED, 0.2) == [one] * is_kept
