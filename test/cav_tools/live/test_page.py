"""The live page in headless Chromium, served from nodes that run."""

import signal
from dataclasses import replace
from itertools import count

import pytest

pytest.importorskip("rclpy")

from browser import Page, chromium
from command_line import refusal, started

from cav_planner.model.plan import Mode, Plan, Takeover, Target
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Scene
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import encode
from cav_planner.ros.topics import PLANNER_VIEW
from cav_planner.ros.view import View

MARKUP = "</script><img src=x>"
FAR_LEADER = "t,id,x,y,v\n0,ego,0,0,25\n0,car,100,0,27\n900,car,24400,0,27\n"


class Live(Page):
    def open(self, process):
        self.browser.get(next(line for line in process.stdout if "live page is at" in line).split()[-1])

    def says(self, selector, text):
        self.wait(lambda: text in self[selector].text)

    def figure(self, name):
        script = "return [...document.querySelectorAll('#figures div')].map((one) => one.innerText.split('\\n'))"
        return dict(self.browser.execute_script(script))[name]

    def shows(self, name, text):
        self.wait(lambda: self.figure(name) == text)


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


@pytest.fixture
def page(browser):
    yield Live(browser)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_the_controls_drive_the_demos_car(page, tmp_path):
    (tmp_path / "scene.csv").write_text(FAR_LEADER)
    words = ("--traffic", tmp_path / "scene.csv", "--lanes", 2, "--speed-limit", 27, "--out", tmp_path / "out")
    with started("demo", "--view", "--engaged", "false", "--rate", 3, *words) as demo:
        page.open(demo)
        page.says("#state", "Not engaged")
        page.wait(page["#engage"].is_displayed)
        before = page.picture("#road")
        page["#engage"].click()
        page.says("#state", "Engaged")

        page["#slower"].click()
        page.wait(lambda: page.figure("Set speed") != "none")
        first = float(page.figure("Set speed").split()[0])
        for control in ("#slower", "#slower", "#faster", "#further", "#further", "#closer", "#keep_lane"):
            page[control].click()
        page.shows("Lane asked for", "keep")
        assert (page.figure("Set speed"), page.figure("Time gap")) == (f"{first - 1:.1f} m/s", "1.7 s")
        page.says("#decision", "bound by the driver's setting")

        page["#left"].click()
        page.says("#decision", "the plan is lane 1")
        page.shows("Lane asked for", "keep")  # the stalk has sprung back
        page["#no_set_speed"].click()
        page.shows("Set speed", "none")
        page["#brake"].click()
        page.says("#state", "Not engaged")
        assert page.picture("#road") != before

        demo.send_signal(signal.SIGINT)
        assert "Traceback" not in demo.communicate(timeout=60)[1]
    page.says("#state", "does not answer")


def test_beside_any_other_planner_it_only_shows_text_and_follows_a_restart(page, peer):
    def send(t, **fields):
        plan = replace(
            Plan(t, Trajectory.holding(t, 0, 0, 20, 10), t, t, Mode.FALLBACK, "", Target(0, False)), **fields
        )
        ego, road = Vehicle(1, 0, 0, 20), Road((Piece(-1e3, 1e3, (30.0, 0.0)),))
        peer.send(PLANNER_VIEW, encode.view(View(ego, road, plan), encode.status(Scene(t, ego), plan, 0, 0.0)))
        return True

    with started("view", "--port", 0, "--namespace", peer.namespace) as view:
        page.open(view)
        page.says("#state", f"Waiting for a planner in {peer.namespace}")
        peer.connect(PLANNER_VIEW)
        times = count(100.0)
        page.wait(lambda: send(next(times), reason=MARKUP, indicator=-1) and MARKUP in page["#decision"].text)
        assert (page.count("img"), page["#controls"].is_displayed(), page.figure("Lights")) == (0, False, "right")
        press = "fetch('press/engage', {method: 'POST'}).then((answer) => arguments[0](answer.status))"
        assert page.browser.execute_async_script(press) == 409

        send(next(times), indicator=7)
        peer.diagnosis("indicator is 7")
        page.says("#state", "No plan has come")
        page.wait(lambda: send(1.0, takeover=Takeover.ROAD_END, hazard_lights=True) and "Take" in page["#state"].text)
        assert (page["#state"].text, page.figure("Lights")) == ("Take over: the road ends", "hazard")


@pytest.mark.parametrize(("words", "cause"), [("--port 70000", "0 to 65535"), ("--namespace a-b", "--namespace")])
def test_bad_input_is_refused(words, cause):
    assert cause in refusal("view", *words.split())
