"""The map as a PNG or SVG picture."""

import io
import warnings
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from csvpn_framework import InputError, Problem, Result
from csvpn_framework.text import figure, missing_extra, printable
from csvpn_plugins.writers.scene import SIZE, Scene, dots, legend, line_widths, most_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINK, _SITE, _TRANSIT, _UNUSED = "#1f6fb2", "#d9541e", "#59636e", "#c9cfd6"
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
        canvas = Figure((11 * scene.width / SIZE + 1, 11 * scene.height / SIZE + 1.6), 130)
        axes = canvas.add_axes((0.03, 0.06, 0.94, 0.87))
        axes.set(xlim=(-40, scene.width + 90), ylim=(scene.height + 30, -30), aspect="equal")
        axes.set_axis_off()
        name, gap = result.problem.network.name, result.gap
        title = f"cost {figure(result.cost)}, {result.status}"
        title += f", gap {gap:.2%}" if result.status != "optimal" and gap is not None else ""
        axes.set_title(printable(f"{name}: {title}" if name else title), loc="left")
        _draw_links(axes, scene, result)
        _draw_sites(axes, scene, result)
        canvas.savefig(
            output,
            format=kind,
            bbox_inches="tight",
            metadata={"Date": None} if kind == "svg" else None,
        )
    return output.getvalue()


def _draw_links(axes: "Axes", scene: Scene, result: Result) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    design, network = result.design, result.problem.network
    lines = [line for link in scene.unused for line in scene.strokes(network, link)]
    axes.add_collection(LineCollection(lines, colors=_UNUSED, linewidths=0.6))
    widths = line_widths(design, design.loads) * _POINTS_PER_PIXEL
    used = [
        (line, w)
        for link, w in zip(design.links, widths, strict=True)
        for line in scene.strokes(network, link)
    ]
    if not used:
        return
    lines, weights = [line for line, _ in used], [width for _, width in used]
    axes.add_collection(LineCollection(lines, colors=_LINK, linewidths=weights, capstyle="round"))
    shown = legend(design)
    keys = [Line2D([], [], color=_LINK, lw=width * _POINTS_PER_PIXEL) for _, width in shown]
    title = "capacity" + (" (schematic layout)" if scene.schematic else "")
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (0, 0),
        "ncols": 3,
        "frameon": False,
    }
    axes.legend(keys, [figure(load) for load, _ in shown], title=title, alignment="left", **place)


def _draw_sites(axes: "Axes", scene: Scene, result: Result) -> None:
    """Names go to the largest sites first, where there is room."""
    problem, marks, most = result.problem, dots(result.design), most_names(result.design)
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
