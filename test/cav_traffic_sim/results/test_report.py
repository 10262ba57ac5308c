"""report.html in headless Chromium."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from browser import Page, chromium, webdriver
from closed_loop import trip_settings
from command_line import cav_planner, succeeds, summary_in
from small_maps import direct_ramps

from cav_planner.api import Planner, Vehicle, Vehicles
from cav_planner.model.plan import Mode
from cav_tools.api import run_trip
from cav_traffic_sim.results.playback import Playback
from cav_traffic_sim.results.report import read_report, report_page
from cav_traffic_sim.results.writer import Results
from cav_traffic_sim.simulation import Simulation

MARKUP = "</script><img src=x>"
SLOW_LEADER = "t,id,x,y,v\n0,ego,0,0,25\n0,lorry,150,0,15\n40,lorry,750,0,15\n"
FAR_LEADER = "t,id,x,y,v\n0,ego,0,0,25\n0,leader,68,0,25\n4,leader,168,0,25\n"
ORANGE_SPAN = """
    const canvas = document.getElementById("road"), view = roadView(canvas, facts, 0);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height), columns = [];
    for (let at = 0; at < data.length; at += 4) {
      if (data.slice(at, at + 3).join() === "251,146,60") columns.push((at / 4) % canvas.width);
    }
    return [Math.min(...columns), Math.max(...columns)].map((column) => column / view.along - view.behind);
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


class Report(Page):
    def open(self, folder, moment=""):
        self.browser.get("about:blank")
        self.browser.get((folder / "report.html").as_uri() + moment)

    @property
    def marked(self):
        """The metres ahead of our front bumper of the middle of what is orange on the road."""
        return sum(self.browser.execute_script(ORANGE_SPAN)) / 2

    def drag(self, selector, start, end):
        """From one share of the element's width to another."""
        width = self[selector].size["width"]
        mouse = webdriver.ActionChains(self.browser, duration=0)
        mouse.move_to_element_with_offset(self[selector], (start - 0.5) * width, 0).click_and_hold()
        mouse.move_by_offset((end - start) * width, 0).release().perform()

    @property
    def clock(self):
        return float(self["#clock"].text.removesuffix(" s"))


@pytest.fixture
def page(browser):
    yield Report(browser)
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def overtaking(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overtaking")
    (folder / "scene.csv").write_text(SLOW_LEADER)
    succeeds("trip", "--traffic", folder / "scene.csv", "--lanes", 2, "--controller", "OC_L", "--out", folder)
    return folder


def driven(folder, scene, reported=lambda feed: feed.vehicles, **values):
    """The plans of a trip whose planner is told of the vehicles that are `reported`."""
    plans = []

    def planner(settings):
        def step(given):
            feeds = tuple(replace(feed, vehicles=reported(feed)) for feed in given.feeds)
            plans.append(real.step(replace(given, feeds=feeds)))
            return plans[-1]

        real = Planner(settings)
        return SimpleNamespace(step=step)

    (folder / "scene.csv").write_text(scene)
    run_trip(trip_settings(traffic=str(folder / "scene.csv"), **values), folder, planner=planner)
    return plans


def test_the_default_trip_is_one_small_file_with_every_cycle(page, tmp_path):
    succeeds("trip", "--out", tmp_path)
    summary, text = summary_in(tmp_path), (tmp_path / "report.html").read_text()
    assert len(text.encode()) < 5_000_000
    assert not re.search(r"https?:|<script[^>]* src", text)
    _, frames = read_report(tmp_path / "report.html")
    assert len(frames) == round(summary["duration_s"] / 0.4) + 1

    page.open(tmp_path)
    assert page["h1"].text == "OC_LM0 in onset traffic, seed 0"
    assert f"${summary['fuel_usd_per_10km']:.4f}" in page["#figures"].text
    seen = {page.picture("#diagram")}
    for option in ("#span [value=near]", "#lane [value='1']", "#span [value=whole]"):
        page[option].click()
        seen.add(page.picture("#diagram"))
    assert len(seen) >= 3


def test_a_click_plays_and_another_pauses(page, overtaking):
    page.open(overtaking)
    at_rest = page.picture("#road")
    page["#play"].click()
    page.wait(lambda: page.clock > 0)
    page["#play"].click()
    assert page["#play"].text == "Play"
    assert page.picture("#road") != at_rest


@pytest.mark.parametrize("control", ["#scrub", "#series", "#diagram"])
def test_a_drag_goes_to_that_moment(page, overtaking, control):
    page.open(overtaking)
    before = [page.picture(canvas) for canvas in ("#road", "#series", "#diagram")]
    page.drag(control, 0.2, 0.75)
    assert page.clock == pytest.approx(30, abs=2)
    assert float(page["#decision"].text.split()[1]) == pytest.approx(page.clock, abs=0.45)
    assert not {page.picture(canvas) for canvas in ("#road", "#series", "#diagram")} & set(before)


def test_it_says_why_the_planner_changed_lane(page, overtaking):
    _, frames = read_report(overtaking / "report.html")
    turning = next(frame for frame in frames if frame.decision.lane == 1)
    page.open(overtaking)
    while page.clock < turning.t:
        page["#next"].click()
    chosen = next(choice for choice in turning.decision.choices if choice.lane == 1)
    assert page["#choices .chosen"].text == f"lane 1, free {chosen.cost:.4f} chosen"
    assert re.search(r"lane 0, free [\d.]+ costs \$[\d.]+ more", page["#choices"].text)


def test_names_from_a_file_stay_text(page, tmp_path):
    scene = tmp_path / "<b>{{ script }}&amp;.csv"
    scene.write_text(f"t,id,x,y,v\n0,ego,0,0,30\n0,{MARKUP},20,0,0\n3,{MARKUP},20,0,0\n")
    assert cav_planner("trip", "--traffic", scene, "--out", tmp_path).status == 1
    page.open(tmp_path)
    assert page["h1"].text.endswith(scene.name)
    assert scene.name in page["#notes"].text
    assert page["#contacts button"].text.endswith(f"ran into {MARKUP}")
    assert page.count("img, b") == 0
    assert f"bound by vehicle {MARKUP}" in page["#decision"].text
    assert f"{summary_in(tmp_path)['impact_speed_mps']:.1f} m/s" in page["#figures"].text
    page["#contacts button"].click()
    assert page.clock == summary_in(tmp_path)["contacts"][0]["t"]


def test_a_trip_of_one_cycle_on_an_empty_road(page, tmp_path):
    (tmp_path / "alone.csv").write_text("t,id,x,y,v\n0,ego,0,0,0\n")
    succeeds("trip", "--traffic", tmp_path / "alone.csv", "--duration", 0.1, "--out", tmp_path)
    page.open(tmp_path)
    page["#next"].click()
    assert page["#decision"].text.endswith("the trip ends.")
    assert "NaN" not in page["body"].text


def test_a_map_is_drawn_as_it_passes_and_can_be_animated(page, tmp_path):
    pytest.importorskip("lanelet2")
    path = direct_ramps().save(tmp_path / "my.osm")
    succeeds("trip", "--map", path, "--start=380,0", "--duration", 2, "--out", tmp_path / "out")
    page.open(tmp_path / "out")
    first = page.picture("#road")
    page.drag("#scrub", 0.1, 0.9)
    page.wait(lambda: page.picture("#road") != first)
    assert read_report(tmp_path / "out/report.html")[0]["map"]["lanes"]
    assert "The animation is" in succeeds("animate", tmp_path / "out").out


def test_a_cut_in_is_named_and_marked_while_it_is_still_in_the_next_lane(page, tmp_path):
    cutter = "0,cutter,35,3.5,20\n1,cutter,55,3.5,20\n3,cutter,95,0,20\n4,cutter,115,0,20\n"
    plans = driven(tmp_path, FAR_LEADER + cutter, lanes=2, controller="OC", profile="road")
    frames = read_report(tmp_path / "report.html")[1]
    (number,) = (one.id for one in frames[0].neighbours if one.name == "cutter")
    first = next(index for index, plan in enumerate(plans) if plan.t > 1 and plan.bound.vehicle == number)
    (true,) = (one for one in frames[first].neighbours if one.id == number)
    assert true.y > 1.75
    page.open(tmp_path, f"#t={plans[first].t}")
    assert re.search(r"bound by [^.]*cutter, \d+ m ahead and [\d.]+ m to the left", page["#decision"].text)
    assert page.marked == pytest.approx(true.ahead - true.length / 2, abs=1)


def test_an_emergency_for_a_ghost_is_not_blamed_on_the_leader(page, tmp_path):
    ghost = Vehicle(77, 95.0, 0.0, 0.0)

    def haunted(feed):
        return feed.vehicles.plus(Vehicles.of([ghost] if 1.5 < feed.t < 3 else []))

    plans = driven(tmp_path, FAR_LEADER, haunted, controller="OC", profile="road")
    plan = next(plan for plan in plans if plan.mode is Mode.EMERGENCY)
    assert plan.bound.vehicle == ghost.id
    page.open(tmp_path, f"#t={plan.t}")
    ahead = ghost.x - plan.trajectory.state(plan.t).x
    said = re.search(r"bound by [^.]*a ghost, (\d+) m ahead at 0.0 m/s. No vehicle is there", page["#decision"].text)
    assert int(said[1]) == pytest.approx(ahead - ghost.length, abs=1)
    assert page.marked == pytest.approx(ahead - ghost.length / 2, abs=1)


def test_a_missed_car_is_drawn_as_unseen(page, tmp_path):
    driven(
        tmp_path,
        FAR_LEADER + "0,missed,30,3.5,25\n4,missed,130,3.5,25\n",
        lambda feed: feed.vehicles.take(feed.vehicles.y < 1),
        lanes=2,
    )
    frame = read_report(tmp_path / "report.html")[1][5]
    assert [one.name for one in frame.neighbours if one.id in frame.unseen] == ["missed"]
    page.open(tmp_path, f"#t={frame.t}")
    faint = page.picture("#road")
    page.browser.execute_script("frames[5].unseen = []; goTo(now)")
    assert page.picture("#road") != faint


@pytest.mark.parametrize(
    ("ahead", "said"),
    [
        ("", "the gap in lane 1 ahead of van, whose other end is out of sight"),
        ("0,bus,135,3.5,25\n20,bus,635,3.5,25\n", "a gap of 190 m in lane 1, between van and bus"),
    ],
)
def test_a_gap_has_its_true_length_or_none(page, tmp_path, ahead, said):
    scene = "t,id,x,y,v\n0,ego,0,0,25\n0,lorry,110,0,12\n20,lorry,350,0,12\n0,van,-60,3.5,25\n20,van,440,3.5,25\n"
    plans = driven(tmp_path, scene + ahead, lanes=2, controller="OC_L", duration=4)
    page.open(tmp_path, f"#t={next(plan.t for plan in plans if plan.gap)}")
    assert said in page["#decision"].text


def test_an_event_pauses_and_the_address_keeps_the_moment(page, overtaking):
    page.open(overtaking)
    page["#play"].click()
    page["#next"].click()
    moment, address = page.clock, page.browser.current_url
    assert (page["#play"].text, float(address.partition("#t=")[2])) == ("Play", pytest.approx(moment, abs=0.05))
    for fragment, t in ((f"#t={moment}", moment), ("#12", 12), ("#t=soon&vehicle=constructor", 0)):
        page.open(overtaking, fragment)
        assert (page.clock, page["#play"].text) == (t, "Play")


def test_nothing_is_cut_off_on_a_phone(page, overtaking):
    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        page.open(overtaking, "#t=8")
        why = page["#why"]
        assert page["html"].get_property("scrollWidth") == 390
        assert why.get_property("scrollHeight") == why.get_property("clientHeight")
        assert "dollars of energy and travel time" in why.text
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_any_vehicle_of_a_fleet_can_be_chosen(page, tmp_path):
    settings, playback = trip_settings(fleet=3, duration=4), Playback()
    planners = [Planner(settings) for _ in range(settings.fleet)]
    with Simulation(settings) as simulation:
        results = Results(simulation, settings, None)
        while not simulation.done:
            plans = [planner.step(scene) for planner, scene in zip(planners, simulation.scenes, strict=True)]
            playback.record(simulation, *plans)
            results.step(plans, [])
        playback.record(simulation, last=True)
        (tmp_path / "report.html").write_text(report_page(simulation, playback, summary := results.finish()))
    page.open(tmp_path, f"#t={plans[2].t}")
    subjects = page.picture("#road")
    page["#vehicle [value='3']"].click()
    assert page.picture("#road") != subjects
    page.open(tmp_path, "#" + page.browser.current_url.partition("#")[2])
    cost = next(one.cost for one in plans[2].verdicts if one.target == plans[2].target)
    assert float(page["#choices .chosen td:nth-child(2)"].text) == pytest.approx(cost, abs=1e-4)
    assert f"${summary['fleet']['3']['fuel_usd_per_10km']:.4f}" in page["#figures"].text
