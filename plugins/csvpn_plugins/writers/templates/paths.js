// The path between two sites.

// For each node, a map from its neighbours to the links that lead there.
function neighboursOver(links) {
  const neighbours = new Map(Object.keys(data.labels).map((node) => [+node, new Map()]));
  for (const link of links) {
    // A rerouting may list a link that carries nothing, and so is not bought.
    const [u, v] = data.links[link]?.ends ?? [];
    neighbours.get(u)?.set(v, link);
    neighbours.get(v)?.set(u, link);
  }
  return neighbours;
}

// The nodes that `start` reaches, nearest first, each with the node before it.
function explore(neighbours, start) {
  const previous = new Map([[start, null]]);
  for (const node of previous.keys()) {
    for (const other of neighbours.get(node).keys()) if (!previous.has(other)) previous.set(other, node);
  }
  return previous;
}

const usualNeighbours = neighboursOver(data.working);

function pathBetween(source, target) {
  if (data.paths && source !== target) {
    const path = data.paths.find((p) => [p[0], p.at(-1)].every((n) => n === source || n === target));
    return path[0] === source ? path : [...path].reverse();
  }
  const previous = explore(usualNeighbours, target);
  const path = [source];
  while (path.at(-1) !== target) path.push(previous.get(path.at(-1)));
  return path;
}

// The nodes and the links of the shortest path by the metrics, found as Bellman and Ford do.
function routedPath(source, target) {
  const best = new Map([[target, { metric: 0 }]]);
  for (let changed = true; changed; ) {
    changed = false;
    for (const [link, { ends, metric }] of Object.entries(data.links)) {
      for (const [node, next] of [ends, [ends[1], ends[0]]]) {
        if (!best.has(next) || best.get(next).metric + metric >= (best.get(node)?.metric ?? Infinity)) continue;
        best.set(node, { metric: best.get(next).metric + metric, next, link: +link });
        changed = true;
      }
    }
  }
  const path = [source];
  while (path.at(-1) !== target) path.push(best.get(path.at(-1)).next);
  return [path, path.slice(0, -1).map((node) => best.get(node).link)];
}

function pinnedPath(source, target) {
  const path = pathBetween(source, target);
  return [path, path.slice(1).map((node, step) => usualNeighbours.get(path[step]).get(node))];
}

function inWords(path, links) {
  const total = (key) => links.reduce((sum, link) => sum + data.links[link][key], 0);
  const isKnown = (key) => links.length && data.links[links[0]][key] !== null;
  const km = total("km").toLocaleString("en", { maximumFractionDigits: total("km") < 100 ? 1 : 0 });
  const figures = [isKnown("km") && `${km} km`, isKnown("ms") && `${+total("ms").toPrecision(3)} ms`];
  const names = path.map((node) => data.labels[node]).join(" → ");
  return [figures.filter(Boolean).join(", "), names].filter(Boolean).join(": ");
}

// The links of the path between two sites, and the path in words.
function describePath(...ends) {
  if (data.tunnels && ends[0] !== ends[1]) return describeTunnels(tunnelsIn(data.tunnels, ends), ends);
  const [path, links] = (data.routed ? routedPath : pinnedPath)(...ends);
  return { links, text: inWords(path, links) };
}

function showPath(ends) {
  listTunnels(ends);
  if (ends.length < 2) return mark("", {}, { chosen: ends });
  const { links, text } = describePath(...ends);
  mark(text, { chosen: links, faded: allLinksBut(links) }, { chosen: ends });
}
