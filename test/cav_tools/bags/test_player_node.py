import pytest

pytest.importorskip("rclpy")

from peers import output_of, seconds
from recordings import CYCLES, messages_of, write_bag

from cav_planner.ros.decode import settings_in
from cav_planner.ros.endpoints import unpack
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import CLOCK, PLANNER_STATUS, TRAJECTORY


def test_a_looping_bag_makes_a_live_planner_repeat_its_plans(peer, recorded):
    peer.start(PlannerNode, use_sim_time=True, controller="OC_LM6")
    peer.listen(TRAJECTORY, CLOCK)
    heard = peer.heard[TRAJECTORY]
    player = peer.spawn("cav_tools.bags.player_node", f"bag:={recorded.bag}", "rate:=max", "loop:=true")
    peer.wait(lambda: len(heard) > CYCLES and 8 < seconds(heard[-1]) < 30)
    player.terminate()
    assert "Played" in output_of(player)
    assert player.returncode == 0
    plans = [unpack(one.data, TRAJECTORY) for one in messages_of(recorded.bag) if one.topic == "/trajectory"]
    by_time = {seconds(plan): plan for plan in plans}
    assert all(plan == by_time[seconds(plan)] for plan in heard)
    assert max(one.clock.sec for one in peer.heard[CLOCK]) > 8


def test_recorded_changes_reach_the_planner_in_their_cycle_unless_a_setting_is_kept(peer, recorded, tmp_path):
    messages = messages_of(recorded.bag)
    first = next(one for one in messages if one.topic == "/planner_settings")
    data = first.data.replace(b"gap.free: 3.5", b"gap.free: 2.5").replace(b"time: 20.0", b"time: 30.0")
    changed = sorted([*messages, first._replace(t=19.9, data=data)], key=lambda one: one.t)
    bag = write_bag(tmp_path / "bag", changed)
    peer.start(PlannerNode, use_sim_time=True, value_of_time=5)
    peer.listen(PLANNER_STATUS)
    player = peer.spawn("cav_tools.bags.player_node", f"bag:={bag}", "rate:=max", "keep:=[value_of_time]")
    peer.wait(lambda: player.poll() is not None)
    assert "did not take" not in output_of(player)
    ((t, text),) = {(seconds(one), one.new_settings) for one in peer.heard[PLANNER_STATUS] if one.new_settings}
    assert (t, settings_in(text)["gap.free"], settings_in(text)["value_of_time"]) == (20, 2.5, 5)
