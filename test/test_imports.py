"""Imports run one way, between the packages and between the folders of each."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("cav_planner", "cav_traffic_sim", "cav_tools")
PLANNING = {
    "tracking": set(),
    "perception": {"tracking"},
    "driving": {"perception"},
    "optimisation": {"perception", "driving"},
    "behaviour": {"perception", "driving", "optimisation"},
    "safety": {"perception", "driving", "optimisation"},
}


def imports():
    """Pairs of dotted names as tuples: a module, and something of ours that it imports."""
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{file} has a relative import"
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (tuple((start + alias.name).split(".")) for alias in node.names):
                    if name[0] in PACKAGES:
                        yield file.relative_to(ROOT).with_suffix("").parts, name


IMPORTS = list(imports())


def uses_within(*folder):
    """What each entry of a folder imports of the others."""
    depth, uses = len(folder), defaultdict(set)
    for source, target in IMPORTS:
        if source[:depth] == target[:depth] == folder and len(target) > depth and source[depth] != target[depth]:
            uses[source[depth]].add(target[depth])
    return uses


def test_the_packages_build_on_each_other():
    assert uses_within() == {"cav_traffic_sim": {"cav_planner"}, "cav_tools": {"cav_planner", "cav_traffic_sim"}}


def test_the_steps_of_a_cycle_use_only_earlier_layers():
    uses = uses_within("cav_planner", "planning")
    assert {layer: uses[layer] for layer in PLANNING} == PLANNING


def test_the_model_uses_nothing_else():
    assert not uses_within("cav_planner")["model"]


@pytest.mark.parametrize("folder", sorted({source[:-1] for source, _ in IMPORTS}), ids="/".join)
def test_no_entries_of_a_folder_import_each_other(folder):
    TopologicalSorter(uses_within(*folder)).prepare()  # raises CycleError
