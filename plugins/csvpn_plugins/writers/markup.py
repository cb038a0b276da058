"""What the reports of a design and of a check share: an offline HTML file with a map."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from csvpn_framework.kernels import Floats
from csvpn_framework.text import printable
from csvpn_plugins.writers.backdrop import CREDIT, backdrop_of
from csvpn_plugins.writers.contents.units import rate
from csvpn_plugins.writers.scene import SIZE, Scene


def render_page(
    template: str,
    scene: Scene,
    links: Sequence[tuple[str, str]],
    nodes: dict[int, str],
    data: dict[str, Any],
    **values: Any,
) -> str:
    """Names reach the page only through Jinja's escaping, and the script only as JSON.

    `links` has a class and a tip for each link shown, and `nodes` what a tip adds to a name.
    """
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("csvpn_plugins.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda x: printable(x) if type(x) is str else x,
    )
    environment.filters.update(rate=rate, outline=_outline)
    shown, network = scene.shown, scene.shown.network
    named = {*shown.dots(), *shown.nodes.tolist()}
    labels = {node: printable(network.labels[node]) for node in named}
    about = {"labels": labels, "size": [scene.width, scene.height], "mostNames": shown.most_names}
    return environment.get_template(template).render(
        scene=scene,
        backdrop=backdrop_of(scene, 1.2 * SIZE),
        credit=CREDIT,
        unused=[line for link in scene.unused for line in scene.strokes(network, link)],
        links=_links(scene, links),
        dots=_dots(scene, nodes),
        keys=shown.legend(),
        data=data | about,
        **values,
    )


def _outline(lines: Iterable[Floats], decimals: int = 2) -> str:
    """SVG path data, in steps from point to point since these have fewer digits."""
    rounded = (np.diff(line.round(decimals), axis=0, prepend=0).round(decimals) for line in lines)
    numbers = ([f"{number:g}" for number in steps.ravel().tolist()] for steps in rounded)
    return "".join(f"M{x} {y}l{' '.join(steps)}" for x, y, *steps in numbers).replace(" -", "-")


def _links(scene: Scene, styles: Sequence[tuple[str, str]]) -> list[dict[str, Any]]:
    """The widest first, so that none hides a narrower one."""
    shown = scene.shown
    places, widths = shown.links.tolist(), shown.line_widths(shown.capacities).tolist()
    return [
        {
            "place": places[at],
            "kind": styles[at][0],
            "tip": styles[at][1],
            "lines": scene.strokes(shown.network, places[at]),
            "width": round(widths[at], 1),
        }
        for at in np.argsort(-shown.capacities, kind="stable").tolist()
    ]


def _dots(scene: Scene, tips: dict[int, str]) -> list[dict[str, Any]]:
    shown = scene.shown
    return [
        {
            "node": node,
            "tip": shown.network.labels[node] + (f": {tips[node]}" if node in tips else ""),
            "place": scene.points[node].round(2).tolist(),
            "size": round(size, 1),
            "is_site": bool(shown.weights[node]) or node == shown.root,
        }
        for node, size in shown.dots().items()
    ]
