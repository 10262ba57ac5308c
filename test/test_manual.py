"""The manual's links lead somewhere, and its tables name what the code has."""

import re
from pathlib import Path

import pytest

from cav_planner.loading.config import describe
from cav_planner.ros import topics
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_traffic_sim.results.summary import Summary
from cav_traffic_sim.settings import TripSettings

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", PAGES[page], flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@each_page
def test_the_settings_that_a_page_names_exist(page):
    known = {key.name for settings in (TripSettings, BridgeSettings) for key in describe(settings)}
    groups = "|".join({name.partition(".")[0] for name in known if "." in name})
    named = set(re.findall(rf"`((?:{groups})\.[a-z_.]+)[`=:]", prose(page)))
    assert {name for name in named if not name.endswith((".py", ".yaml"))} <= known


def test_every_topic_is_named():
    manual = "".join(PAGES.values())
    names = [one.name for one in vars(topics).values() if isinstance(one, topics.Topic)]
    assert not [name for name in names if f"`{name}`" not in manual and f"`{name}_topic`" not in manual]


def test_every_key_of_the_summary_is_explained():
    assert not [key for key in Summary.__annotations__ if f"`{key}`" not in PAGES[ROOT / "docs/files.md"]]
