"""The map as a PNG or SVG picture."""

import io
import warnings
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from csvpn_framework import InputError, Problem, Result
from csvpn_framework.text import missing_extra, printable
from csvpn_plugins.writers.backdrop import CREDIT, backdrop_of
from csvpn_plugins.writers.contents.bounds import in_brief
from csvpn_plugins.writers.contents.units import Units, rate
from csvpn_plugins.writers.contents.usage import pale_meaning
from csvpn_plugins.writers.fonts import fit_fonts
from csvpn_plugins.writers.scene import SIZE, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINK, _RESERVE, _SITE, _TRANSIT, _UNUSED = "#1f6fb2", "#8fb8dc", "#d9541e", "#59636e", "#b9c0c8"
_SEA, _LAND, _COAST, _BORDER = "#e3edf5", "#faf9f5", "#b7c9d8", "#d5cfc2"
_MARGIN = 70.0
_POINTS_PER_PIXEL = 0.72
# Names are text: never mathematics between dollar signs, and still text inside an SVG.
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}


def require_plot(problem: Problem) -> None:
    """Pictures are an extra."""
    if find_spec("matplotlib") is None:
        raise InputError(missing_extra("a picture", "plot"))


def draw(result: Result, kind: str) -> bytes:
    """The network in grey, and on it the links in use with their width by capacity."""
    import matplotlib
    from matplotlib.figure import Figure

    scene, output = Scene.of(result.design), io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Figure((11 * scene.width / SIZE + 1.5, 11 * scene.height / SIZE + 2.4), 130)
        axes = canvas.add_axes((0.03, 0.06, 0.94, 0.87))
        axes.set_xlim(-_MARGIN, scene.width + _MARGIN)
        axes.set_ylim(scene.height + _MARGIN / 2, -_MARGIN / 2)
        axes.set_aspect("equal")
        axes.set_axis_off()
        axes.set_title(printable(_title(result)), loc="left")
        _draw_backdrop(axes, scene)
        _draw_links(axes, scene, result)
        _draw_sites(axes, scene, result)
        if kind == "png":  # In an SVG the text stays text, and the viewer finds a font.
            fit_fonts(canvas)
        canvas.savefig(
            output,
            format=kind,
            bbox_inches="tight",
            metadata={"Date": None} if kind == "svg" else None,
        )
    return output.getvalue()


def _title(result: Result) -> str:
    name, text = result.title or result.problem.network.name, Units.of(result).money(result.cost)
    text = ", ".join(filter(None, (text, in_brief(result))))
    return f"{name}: cost {text}" if name else f"Cost {text}"


def _draw_backdrop(axes: "Axes", scene: Scene) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import PathPatch, Rectangle
    from matplotlib.path import Path

    if (backdrop := backdrop_of(scene, _MARGIN)) is None:
        return
    low, high = backdrop.corners
    axes.set_xlim(low[0], high[0])
    axes.add_artist(Rectangle(tuple(low), *(high - low), color=_SEA, linewidth=0, zorder=0))
    if backdrop.land:
        land = Path.make_compound_path(*map(Path, backdrop.land))
        axes.add_artist(PathPatch(land, facecolor=_LAND, edgecolor=_COAST, lw=0.6, zorder=0))
    axes.add_collection(LineCollection(backdrop.borders, colors=_BORDER, linewidths=0.8, zorder=1))
    axes.text(
        0.995, 0.005, CREDIT, transform=axes.transAxes, ha="right", va="bottom", size=7, c=_TRANSIT
    )


def _draw_links(axes: "Axes", scene: Scene, result: Result) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    design, network = result.design, result.problem.network
    lines = [line for link in scene.unused for line in scene.strokes(network, link)]
    axes.add_collection(LineCollection(lines, colors=_UNUSED, linewidths=0.6))
    widths = scene.shown.line_widths(design.loads) * _POINTS_PER_PIXEL
    colours = [_LINK if row.working else _RESERVE for row in design.purchases]
    used = [
        (line, width, colour)
        for link, width, colour in zip(design.links, widths, colours, strict=True)
        for line in scene.strokes(network, link)
    ]
    if not used:
        return
    strokes, weights, inks = zip(*used, strict=True)
    style: dict[str, Any] = {"capstyle": "round", "joinstyle": "round"}
    axes.add_collection(LineCollection(strokes, colors=inks, linewidths=weights, **style))
    shown = scene.shown.legend()
    keys = [Line2D([], [], color=_LINK, lw=width * _POINTS_PER_PIXEL) for _, width in shown]
    texts = [rate(load) for load, _ in shown]
    if pale := pale_meaning(design):
        keys.append(Line2D([], [], color=_RESERVE, lw=3))
        texts.append(pale)
    title = "Capacity" + (" (schematic layout)" if scene.schematic else "")
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (0, 0),
        "ncols": 4,
        "frameon": False,
    }
    axes.legend(keys, texts, title=title, alignment="left", **place)


def _draw_sites(axes: "Axes", scene: Scene, result: Result) -> None:
    """Names go to the largest sites first, where there is room."""
    problem, marks, most = result.problem, scene.shown.dots(), scene.shown.most_names
    nodes, sizes = list(marks), np.array(list(marks.values())) * _POINTS_PER_PIXEL
    x, y = scene.points[nodes].T
    colours = [_SITE if problem.weights[node] else _TRANSIT for node in nodes]
    axes.scatter(x, y, sizes**2, colours, edgecolors="white", linewidths=0.6, zorder=3)
    taken: list[tuple[float, float, float]] = []
    font = 11 if len(x) <= 25 else 8.5
    for place, node in enumerate(nodes[: 10 * most]):
        name = printable(problem.network.labels[node])
        name = name if len(name) <= 40 else name[:39] + "…"
        left, width = x[place] + sizes[place], len(name) * font * 0.9
        if left + width > scene.width + _MARGIN:
            left = x[place] - sizes[place] - 0.85 * width
        for top in (y[place] - 1.3 * font, y[place] + 0.6 * font):
            free = all(
                abs(top - t) > 1.8 * font or left > r or left + width < q for q, r, t in taken
            )
            if free and len(taken) < most:
                taken.append((left, left + width, top))
                # An outline would turn an SVG's text into paths, so it is a box behind the text.
                box = {"facecolor": "white", "alpha": 0.7, "pad": 0.4, "linewidth": 0}
                axes.text(left, top, name, size=font, va="center", zorder=4, bbox=box)
                break
