"""report.html in headless Chromium."""

import re

import pytest
from browser import Page, chromium, webdriver
from command_line import cav_planner, succeeds, summary_in
from small_maps import direct_ramps

from cav_traffic_sim.results.report import read_report

MARKUP = "</script><img src=x>"
SLOW_LEADER = "t,id,x,y,v\n0,ego,0,0,25\n0,lorry,150,0,15\n40,lorry,750,0,15\n"


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


class Report(Page):
    def open(self, folder):
        self.browser.get((folder / "report.html").as_uri())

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
