"""Small maps in both formats. Roads run east, and y = 0 is the centre of the main road's right lane."""

from itertools import count, pairwise

import numpy as np

WIDTH = 3.5


class Lanelet2:
    """Lanelets share a point or a bound wherever theirs coincide, as they do in a real map."""

    def __init__(self, local=True):
        self._ids, self._local = count(1), local
        self._nodes, self._ways, self._text = {}, {}, {"node": [], "way": [], "relation": []}

    def road(self, line, lanes=1, solid=(), limit=90, height=0.0, rules=()):
        """Along the centre of its right lane. `solid` numbers its inner lines from the right, starting at 1."""
        line = np.asarray(line, dtype=complex)
        across = 1j * np.exp(1j * np.angle(np.gradient(line)))
        for end in (0, -1):  # so that a ramp's end meets the main road's corner points
            across[end] = 1j if abs(across[end] - 1j) < 0.1 else across[end]
        bounds = [
            self._way(
                line + across * WIDTH * (k - 0.5), height, "dashed" if 0 < k < lanes and k not in solid else "solid"
            )
            for k in range(lanes + 1)
        ]
        for right, left in pairwise(bounds):
            members = [
                ("way", left, "left"),
                ("way", right, "right"),
                *(("relation", rule, "regulatory_element") for rule in rules),
            ]
            stated = {"speed_limit": limit} if limit else {}
            self._relation(members, type="lanelet", subtype="road", location="nonurban", one_way="yes", **stated)
        return self

    def traffic_light(self, x):
        line = self._way(np.array([x - 2j, x + 6j]), 0.0, "stop_line")
        light = self._way(np.array([x + 5 - 3j, x + 5 - 2j]), 5.0, "red_yellow_green")
        return self._relation(
            [("way", line, "ref_line"), ("way", light, "refers")], type="regulatory_element", subtype="traffic_light"
        )

    def save(self, path):
        parts = (line for kind in self._text.values() for line in kind)
        path.write_text('<?xml version="1.0"?>\n<osm>\n' + "\n".join(parts) + "\n</osm>\n")
        return path

    def _node(self, place, height):
        if (key := (round(place.real, 2), round(place.imag, 2), height)) not in self._nodes:
            self._nodes[key] = number = next(self._ids)
            degrees = ("", "") if self._local else (49 + place.imag / 111_200, 9 + place.real / 73_170)
            tags = _tags(ele=height, **({"local_x": key[0], "local_y": key[1]} if self._local else {}))
            self._text["node"].append(f'<node id="{number}" lat="{degrees[0]}" lon="{degrees[1]}">{tags}</node>')
        return self._nodes[key]

    def _way(self, line, height, subtype):
        if (nodes := tuple(self._node(place, height) for place in line.tolist())) not in self._ways:
            self._ways[nodes] = number = next(self._ids)
            points = "".join(f'<nd ref="{node}"/>' for node in nodes)
            self._text["way"].append(f'<way id="{number}">{points}{_tags(type="line_thin", subtype=subtype)}</way>')
        return self._ways[nodes]

    def _relation(self, members, **tags):
        number = next(self._ids)
        listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        self._text["relation"].append(f'<relation id="{number}">{listed}{_tags(**tags)}</relation>')
        return number


def _tags(**tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def straight(start, end):
    return np.array([start, end], dtype=complex)


def entry(joint, radius=150.0, length=200.0, side=-1):
    """An arc that ends at a place, heading east."""
    return exit_from(joint, radius, -length, side)[::-1]


def exit_from(fork, radius=150.0, length=200.0, side=-1):
    angles = np.linspace(0, length / radius, round(abs(length) / 4) + 1)
    return fork + radius * (np.sin(angles) + 1j * side * (1 - np.cos(angles)))


def taper(start, end):
    """From one lane's centre to another's."""
    share = np.linspace(0, 1, 21)
    return start + (end - start).real * share + 1j * (end - start).imag * share**2 * (3 - 2 * share)


def direct_ramps(side=-1):
    """Two lanes, with an entry at 400 m and an exit at 900 m that have no lanes of their own."""
    drawn, y = Lanelet2(), 0j if side < 0 else 1j * WIDTH
    for start, end in ((0, 400), (400, 900), (900, 1500)):
        drawn.road(straight(start, end), lanes=2)
    return drawn.road(entry(400 + y, side=side)).road(exit_from(900 + y, radius=80, side=side))


def slip_lanes():
    """Two lanes. An acceleration lane runs from 300 to 500 m, and a deceleration lane from 1,000 to 1,200 m."""
    drawn, low = Lanelet2(), -1j * WIDTH
    for start, end in ((0, 300), (500, 560), (560, 940), (940, 1000), (1200, 1800)):
        drawn.road(straight(start, end), lanes=2)
    drawn.road(straight(300 + low, 500 + low), lanes=3).road(straight(1000 + low, 1200 + low), lanes=3)
    drawn.road(entry(300 + low)).road(taper(500 + low, 560))
    return drawn.road(taper(940, 1000 + low)).road(exit_from(1200 + low, radius=50, length=150))


def weaving():
    """Two lanes, and from 300 to 600 m a third that an entry begins and an exit ends."""
    drawn, low = Lanelet2(), -1j * WIDTH
    drawn.road(straight(0, 300), lanes=2).road(straight(300 + low, 600 + low), lanes=3)
    return drawn.road(straight(600, 1200), lanes=2).road(entry(300 + low)).road(exit_from(600 + low))


def crossroads(height=0.0):
    """Two lanes, and a road that crosses them at 400 m."""
    return Lanelet2().road(straight(0, 800), lanes=2).road(straight(400 - 200j, 400 + 200j), height=height)


def opendrive(path, *roads):
    path.write_text(
        f'<?xml version="1.0"?>\n<OpenDRIVE>\n<header revMajor="1" revMinor="6"/>\n{"".join(roads)}</OpenDRIVE>\n'
    )
    return path


def road(name, length, *sections, start=0j, heading=0.0, curvature=0.0, records="", **attributes):
    """Each section is its s and its lanes. The right-hand lanes' ids count from -1."""
    shape = f'<arc curvature="{curvature}"/>' if curvature else "<line/>"
    place = f's="0" x="{start.real}" y="{start.imag}" hdg="{heading}" length="{length}"'
    more = "".join(f' {key}="{value}"' for key, value in {"junction": -1, **attributes}.items())
    lanes = "".join(
        f'<laneSection s="{s}"><center><lane id="0" type="none"/></center><right>\n'
        + "".join(text.replace("ID", str(-number)) for number, text in enumerate(section, 1))
        + "</right></laneSection>\n"
        for s, *section in sections
    )
    geometry = f"<planView><geometry {place}>{shape}</geometry></planView>\n"
    return f'<road id="{name}" length="{length}"{more}>\n{records}{geometry}<lanes>{lanes}</lanes></road>\n'


def lane(mark="broken", kind="driving", width=WIDTH, widens=0.0, records=""):
    """`mark` is the line on its outer side."""
    size = f'<width sOffset="0" a="{width}" b="{widens}" c="0" d="0"/>'
    return f'<lane id="ID" type="{kind}">{size}<roadMark sOffset="0" type="{mark}"/>{records}</lane>\n'


def lane_drop(path):
    """Three lanes, of which the right one tapers away from 400 to 500 m. y = 0 is the left edge."""
    three, narrowing = (0, lane(), lane(), lane()), (400, lane(), lane(), lane(widens=-WIDTH / 100))
    limit = '<type s="0" type="motorway"><speed max="90" unit="km/h"/></type>'
    return opendrive(path, road("A1", 1000, three, narrowing, (500, lane(), lane()), records=limit))
