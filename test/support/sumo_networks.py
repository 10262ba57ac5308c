"""Small SUMO scenarios, made as a user makes them: with netconvert, from plain XML."""

import subprocess
from pathlib import Path

import sumo

NODES = {"A": (0, 0), "B": (500, 0), "C": (900, 0), "D": (1200, 0), "E": (1700, 0), "F": (2100, 0)}
RAMP_ENDS = {"source": (650, -50), "sink": (1950, -50)}

MOTORWAY = """
<edge id="wide" from="A" to="B" numLanes="3" speed="30" priority="2"><lane index="0" speed="22"/></edge>
<edge id="narrow" from="B" to="C" numLanes="2" speed="30" priority="2"/>
<edge id="merge" from="C" to="D" numLanes="3" speed="30" priority="2"/>
<edge id="works" from="D" to="E" numLanes="2" speed="20" priority="2"/>
<edge id="last" from="E" to="F" numLanes="2" speed="30" priority="2"/>
<edge id="entry" from="source" to="C" speed="22" priority="1"/>
<edge id="exit" from="E" to="sink" speed="22" priority="1"/>
"""
"""The right lane ends at 500 m, an on-ramp brings it back from 900 to 1200 m, and an off-ramp leaves at 1700 m."""

LANES_ON = [
    *(("wide", lane + 1, "narrow", lane) for lane in (0, 1)),
    *(("narrow", lane, "merge", lane + 1) for lane in (0, 1)),
    ("entry", 0, "merge", 0),
    *(("merge", lane + 1, "works", lane) for lane in (0, 1)),
    *(("works", lane, "last", lane) for lane in (0, 1)),
    ("works", 0, "exit", 0),
]

TYPES_AND_ROUTES = """
<vType id="car" speedDev="0.1"/>
<vType id="steady" speedDev="0" sigma="0" lcSpeedGain="0" lcKeepRight="0" lcCooperative="0"/>
<vType id="truck" vClass="truck" length="16.5" width="2.55" maxSpeed="22"/>
<route id="through" edges="wide narrow merge works last"/>
<route id="leaving" edges="wide narrow merge works exit"/>
<route id="joining" edges="entry merge works last"/>
"""

RUSH = """
<flow id="cars" type="car" route="through" end="600" period="4" departLane="random" departSpeed="max"/>
<flow id="leavers" type="car" route="leaving" end="600" period="11" departLane="1" departSpeed="max"/>
<flow id="trucks" type="truck" route="through" end="600" period="13" departSpeed="max"/>
<flow id="joiners" type="car" route="joining" end="600" period="9" departSpeed="max"/>
"""


def vehicle(name="ego", inside="", **attributes):
    given = {"type": "steady", "route": "through", "depart": 0, "departLane": 1, "departSpeed": 20, **attributes}
    words = " ".join(f'{key}="{value}"' for key, value in given.items())
    return f'<vehicle id="{name}" {words}>{inside}</vehicle>'


def network(folder, nodes=None, edges=MOTORWAY, lanes_on=LANES_ON, options=()):
    """`nodes` gives (x, y), or (x, y, type)."""
    nodes = [(name, *place, "priority")[:4] for name, place in (nodes or NODES | RAMP_ENDS).items()]
    parts = {
        "node": ['<node id="{}" x="{}" y="{}" type="{}"/>'.format(*node) for node in nodes],
        "edge": [edges],
        "connection": ['<connection from="{}" fromLane="{}" to="{}" toLane="{}"/>'.format(*way) for way in lanes_on],
    }
    command = [Path(sumo.SUMO_HOME, "bin", "netconvert"), "--xml-validation", "never", *options]
    for kind, lines in parts.items():
        (folder / f"{kind}s.xml").write_text(f"<{kind}s>{''.join(lines)}</{kind}s>")
        command += [f"--{kind}-files", folder / f"{kind}s.xml"]
    subprocess.run([*command, "-o", folder / "road.net.xml"], check=True, capture_output=True)
    return folder / "road.net.xml"


def scenario(folder, net, *demand, preamble=TYPES_AND_ROUTES, **options):
    """Returns the .sumocfg. An option's `_` stands for `-`, and `__` for `.`."""
    (folder / "demand.rou.xml").write_text(f"<routes>{preamble}{''.join(demand)}</routes>", encoding="utf-8")
    options = {"net_file": net, "route_files": "demand.rou.xml", **options}
    lines = (f'<{name.replace("__", ".").replace("_", "-")} value="{value}"/>\n' for name, value in options.items())
    (folder / "my.sumocfg").write_text(f"<configuration>\n{''.join(lines)}</configuration>\n")
    return str(folder / "my.sumocfg")
