"""The report: one HTML file that works offline."""

from typing import Any

import numpy as np

from csvpn_framework import Catalogue, Design, Network, Result, SingleSource
from csvpn_framework.text import counted, figure, printable
from csvpn_plugins.writers import findings
from csvpn_plugins.writers.scene import Scene, dots, legend, line_widths, most_names


def report(result: Result) -> str:
    """Names reach the page only through Jinja's escaping, and the script only as JSON."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("csvpn_plugins.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(figure=figure, counted=counted, printable=printable)
    design, problem = result.design, result.problem
    network, scene = problem.network, Scene.of(design)
    return environment.get_template("report.html").render(
        result=result,
        network=network,
        scene=scene,
        pricing=None if isinstance(problem.pricing, Catalogue) else problem.pricing.spec,
        proof=findings.proof(result),
        saving=findings.saving(result),
        chart=findings.price_chart(design),
        unused="".join(_outline(scene, network, link) for link in scene.unused),
        links=_links(result, scene),
        keys=legend(design),
        data=_script_data(result, scene),
    )


def _outline(scene: Scene, network: Network, link: int) -> str:
    strokes = scene.strokes(network, link)
    return "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*line.ravel()) for line in strokes)


def _links(result: Result, scene: Scene) -> list[dict[str, Any]]:
    design, network = result.design, result.problem.network
    widths = line_widths(design, design.loads)
    columns = (design.links, design.purchases, widths, *findings.cut_off(design))
    rows = [
        {
            "number": number,
            "source": network.label(row.source),
            "target": network.label(row.target),
            "purchase": row,
            "outline": _outline(scene, network, link),
            "width": round(float(width), 1),
            "sites": int(sites),
            "share": float(traffic / result.problem.total),
        }
        for number, (link, row, width, sites, traffic) in enumerate(zip(*columns, strict=True))
    ]
    return sorted(rows, key=lambda row: -row["purchase"].capacity)


def _script_data(result: Result, scene: Scene) -> dict[str, Any]:
    """Nodes by their place in the network, and links by their place in the design."""
    design, problem = result.design, result.problem
    network = problem.network
    ends = np.column_stack([network.tails, network.heads])[design.links]
    root = problem.source if isinstance(problem, SingleSource) else None
    sizes = dots(design)
    if design.is_tree:
        paths = None
    elif isinstance(design, Design):
        paths = list((design.paths or {}).values())
    else:
        paths = [flow.path for flow in sorted(design.flows, key=lambda flow: -flow.amount)]
    return {
        "labels": {
            node: printable(network.labels[node]) for node in {*ends.ravel().tolist(), *sizes}
        },
        "dots": [
            {
                "node": node,
                "place": scene.points[node].round(2).tolist(),
                "size": round(size, 1),
                "bound": figure(problem.weights[node]),
                "isSite": bool(problem.weights[node]) or node == root,
            }
            for node, size in sizes.items()
        ],
        "mostNames": most_names(design),
        "ends": ends.tolist(),
        "root": root,
        "paths": paths and [[network.index[node] for node in path] for path in paths],
        "size": [scene.width, scene.height],
    }
