"""The simulator and a planner as programs that are started by hand, in any order."""

import signal

import pytest

pytest.importorskip("rclpy")

from command_line import rows_of, summary_in
from peers import output_of, seconds

from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import CLOCK, EGO_STATE, PLANNER_STATUS


@pytest.fixture
def simulate(peer, tmp_path):
    def simulate(out, *parameters):
        (tmp_path / "leader.csv").write_text("t,v\n0,20\n10000,20\n")
        files = f"traffic:={tmp_path}/leader.csv", f"out:={tmp_path / out}"
        return peer.spawn("cav_traffic_sim.simulator_node", *files, *parameters)

    return simulate


def finishes(peer, process):
    peer.wait(lambda: process.poll() is not None)
    said = output_of(process)
    assert process.returncode == 0, said
    return said


def test_a_planner_that_is_there_first_serves_one_trip_after_another(peer, simulate, tmp_path):
    peer.start(PlannerNode, use_sim_time=True)
    peer.listen(CLOCK)
    for out in ("first", "second"):
        assert "Results are in" in finishes(peer, simulate(out, "rate:=max", "duration:=8"))
    assert (tmp_path / "first/trace.csv").read_bytes() == (tmp_path / "second/trace.csv").read_bytes()
    assert {row["mode"] for row in rows_of(tmp_path / "second/trace.csv")} == {"optimal"}
    assert peer.heard[CLOCK]


def test_in_lockstep_time_stands_until_a_planner_comes_and_while_it_restarts(peer, simulate, tmp_path):
    simulator = simulate("out", "rate:=max")
    assert {one.key: one.value for one in peer.diagnosis("driving").values}["time_s"] == "0.0"
    peer.listen(PLANNER_STATUS)
    statuses = peer.heard[PLANNER_STATUS]
    planner = peer.spawn("cav_planner.ros.planner_node", "use_sim_time:=true")
    peer.wait(lambda: len(statuses) > 10)
    planner.kill()
    peer.start(PlannerNode, use_sim_time=True)
    restart = peer.wait(lambda: next((one for one in statuses if one.cycle == 0 and seconds(one) > 0), None))
    peer.wait(lambda: seconds(statuses[-1]) > seconds(restart) + 4)
    simulator.send_signal(signal.SIGTERM)
    assert "stopped early" in finishes(peer, simulator)
    summary = summary_in(tmp_path / "out")
    assert (summary["late_plans"], summary["fallback_share"], summary["emergency_share"]) == (0, 0, 0)


def test_at_a_rate_the_vehicle_drives_on_and_stops_when_plans_are_late(peer, simulate, tmp_path):
    planner = peer.spawn("cav_planner.ros.planner_node", "use_sim_time:=true")
    simulator = simulate("out", "rate:=20")
    peer.listen(EGO_STATE)
    peer.wait(lambda: any(seconds(one) > 1 for one in peer.heard[EGO_STATE]))
    planner.send_signal(signal.SIGSTOP)
    peer.wait(lambda: peer.heard[EGO_STATE][-1].vehicle.v == 0)
    simulator.terminate()
    finishes(peer, simulator)
    assert summary_in(tmp_path / "out")["late_plans"] > 20
    assert float(rows_of(tmp_path / "out/trace.csv")[-1]["v"]) == 0
