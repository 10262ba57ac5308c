"""A self-contained page of text, tables and figures."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cav_tools.batch.statistics import Comparison
from cav_traffic_sim.results.folder import write_whole

WIDTH = 11.0
"""Of a figure, in inches."""
LEGEND_HEIGHT = 20
"""Points for one row."""

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e5e7eb",
        "legend.frameon": False,
        "text.parse_math": False,  # or dollar signs would open formulas
        "figure.constrained_layout.use": True,
        "svg.hashsalt": "cav_planner",  # the same data then gives the same bytes
    }
)


class Cell(NamedTuple):
    text: str
    tone: str = ""
    """`good`, `bad`, `mixed`, `sentence` for text that may wrap, or empty."""
    link: str = ""


def toned(comparison: Comparison, more_is_better: bool = False) -> Cell:
    """A ratio, marked where it differs significantly from 1."""
    if not (comparison.lower or comparison.higher):
        return Cell(comparison.ratio.text(3))
    return Cell(comparison.ratio.text(3), "good" if comparison.higher == more_is_better else "bad")


@dataclass(frozen=True)
class PageTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    prose: bool = False
    """The cells hold sentences, not figures."""
    folded: bool = False
    """Shown only after a click on the caption."""

    @property
    def cells(self) -> list[list[Cell]]:
        return [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in self.rows]

    def as_text(self) -> str:
        lines = [list(self.header), *([cell.text for cell in row] for row in self.cells)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


class Picture(NamedTuple):
    name: str
    """Of its file in figures/."""
    figure: Figure
    caption: str


def legend_above(figure: Figure, source: Axes, columns: int) -> None:
    """Of what `source` shows. Matplotlib 3.6, which Ubuntu 24.04 has, makes room above only for a title."""
    figure.legend(*source.get_legend_handles_labels(), loc="upper center", ncols=columns)
    figure.suptitle(" ", fontsize=LEGEND_HEIGHT)


class Section(NamedTuple):
    title: str
    parts: Sequence[str | PageTable | Picture | None]
    """Paragraphs, tables and pictures. A section without any data is left out."""


def write_page(path: Path, title: str, introduction: str, sections: Sequence[Section], alone: bool = False) -> None:
    """Write the page, and unless it is to be `alone`, beside it each picture as figures/NAME.svg."""

    def embed(picture: Picture) -> str:
        svg = io.StringIO()
        picture.figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        if not alone:
            (path.parent / "figures").mkdir(exist_ok=True)
            write_whole(path.parent / "figures" / f"{picture.name}.svg", svg.getvalue())
        return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue().encode()).decode()

    shown = [section for section in sections if any(map(_holds_data, section.parts))]
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(template).render(title=title, introduction=introduction, sections=shown, embed=embed)
    write_whole(path, page)


def _holds_data(part: str | PageTable | Picture | None) -> bool:
    return isinstance(part, Picture) or (isinstance(part, PageTable) and bool(part.rows))
