"""The report: one HTML file that works offline."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from csvpn_framework import ProtectedDesign, Result, SingleSource, Solution
from csvpn_framework.kernels import Floats
from csvpn_framework.text import printable
from csvpn_plugins.writers.backdrop import CREDIT, backdrop_of
from csvpn_plugins.writers.contents import Contents
from csvpn_plugins.writers.contents.chart import price_chart
from csvpn_plugins.writers.contents.distances import paths_of
from csvpn_plugins.writers.contents.tables import failure_name
from csvpn_plugins.writers.contents.units import rate
from csvpn_plugins.writers.contents.usage import idle_links, pale_meaning, working_links
from csvpn_plugins.writers.scene import SIZE, Scene, dots, legend, line_widths, most_names


def report(result: Result) -> str:
    """Names reach the page only through Jinja's escaping, and the script only as JSON."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("csvpn_plugins.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda x: printable(x) if type(x) is str else x,
    )
    environment.filters.update(rate=rate, outline=_outline)
    design, network = result.design, result.problem.network
    scene, contents = Scene.of(design), Contents.of(result)
    return environment.get_template("report.html").render(
        result=result,
        contents=contents,
        protected=isinstance(design, ProtectedDesign),
        scene=scene,
        backdrop=backdrop_of(scene, 1.2 * SIZE),
        credit=CREDIT,
        unused=[line for link in scene.unused for line in scene.strokes(network, link)],
        links=_links(design, scene),
        dots=_dots(design, scene),
        keys=legend(design),
        pale=pale_meaning(design),
        chart=price_chart(design),
        data=_script_data(design, scene, contents),
    )


def _outline(lines: Iterable[Floats], decimals: int = 2) -> str:
    """SVG path data, in steps from point to point since these have fewer digits."""
    rounded = (np.diff(line.round(decimals), axis=0, prepend=0).round(decimals) for line in lines)
    numbers = ([f"{number:g}" for number in steps.ravel().tolist()] for steps in rounded)
    return "".join(f"M{x} {y}l{' '.join(steps)}" for x, y, *steps in numbers).replace(" -", "-")


def _links(design: Solution, scene: Scene) -> list[dict[str, Any]]:
    """The widest first, so that none hides a narrower one."""
    network, widths = design.problem.network, line_widths(design, design.loads).tolist()
    links = [
        {
            "place": link,
            "name": f"{network.label(row.source)} – {network.label(row.target)}"
            + f" ({row.route})" * bool(row.route),
            "purchase": row,
            "lines": scene.strokes(network, link),
            "width": round(width, 1),
        }
        for link, row, width in zip(design.links.tolist(), design.purchases, widths, strict=True)
    ]
    return sorted(links, key=lambda link: -link["purchase"].capacity)


def _dots(design: Solution, scene: Scene) -> list[dict[str, Any]]:
    problem = design.problem
    root = problem.source if isinstance(problem, SingleSource) else None
    return [
        {
            "node": node,
            "name": problem.network.labels[node],
            "place": scene.points[node].round(2).tolist(),
            "size": round(size, 1),
            "bound": float(problem.weights[node]),
            "is_site": bool(problem.weights[node]) or node == root,
        }
        for node, size in dots(design).items()
    ]


def _script_data(design: Solution, scene: Scene, contents: Contents) -> dict[str, Any]:
    """Nodes and links go by their place in the network."""
    problem, network, km = design.problem, design.problem.network, contents.distances.km
    ms = contents.distances.ms
    links: dict[int, dict[str, Any]] = {
        link: {
            "ends": [int(network.tails[link]), int(network.heads[link])],
            "km": None if km is None else round(float(km[link]), 3),
            "ms": None if ms is None else round(float(ms[link]), 6),
            "working": row.working,
            "installed": row.installed,
        }
        | ({"route": printable(row.route)} if row.route else {})
        for link, row in zip(design.links.tolist(), design.purchases, strict=True)
    }
    nodes = {*dots(design), *(end for link in links.values() for end in link["ends"])}
    outages = [
        {
            "name": printable(failure_name(outage, network)),
            "links": outage.failure.links,
            "nodes": outage.failure.nodes,
        }
        | ({"drop": x.drop, "add": x.add, "cutsOff": x.cuts_off} if (x := outage.rerouting) else {})
        for outage in contents.outages
    ]
    return {
        "labels": {node: printable(network.labels[node]) for node in nodes},
        "bounds": {site: float(problem.weights[site]) for site in problem.sites.tolist()},
        "links": links,
        "working": working_links(design).tolist(),
        "idle": sorted(idle_links(design)),
        "against": design.problem.against if isinstance(design, ProtectedDesign) else None,
        "outages": outages,
        "root": problem.source if isinstance(problem, SingleSource) else None,
        "paths": paths_of(design),
        "size": [scene.width, scene.height],
        "mostNames": most_names(design),
    }
