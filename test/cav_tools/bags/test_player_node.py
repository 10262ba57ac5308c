import pytest

pytest.importorskip("rclpy")

from peers import output_of, seconds
from recordings import CYCLES, messages_of

from cav_planner.ros.endpoints import unpack
from cav_planner.ros.planner_node import PlannerNode
from cav_planner.ros.topics import CLOCK, TRAJECTORY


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
