// What a failure does: the sites that it cuts off, the rerouting, and what each link then needs.

const MOST_CAPTIONS = 40;
const linkName = (link) => data.links[link].ends.map((end) => data.labels[end]).join("–") + routeOf(link);
const routeOf = (link) => (data.links[link].route ? ` (${data.links[link].route})` : "");

// The parts that some links leave of the sites, and each link's need if they form a forest:
// the lesser of the bounds on its two sides.
function carry(links, failedNodes) {
  const neighbours = neighboursOver(links);
  const bound = (node) => (failedNodes.includes(node) ? 0 : data.bounds[node] ?? 0);
  const waiting = new Set(Object.keys(data.bounds).map(Number).filter(bound));
  const parts = [];
  const needs = new Map();
  for (const start of waiting) {
    const previous = explore(neighbours, start);
    const nodes = [...previous.keys()];
    const below = new Map(nodes.map((node) => [node, bound(node)]));
    const branches = nodes.slice(1).reverse();
    for (const node of branches) below.set(previous.get(node), below.get(previous.get(node)) + below.get(node));
    for (const node of branches) {
      const need = Math.min(below.get(node), below.get(start) - below.get(node));
      if (need > 0) needs.set(neighbours.get(node).get(previous.get(node)), need);
    }
    parts.push({ sites: nodes.filter(bound), weight: previous.has(data.root) ? Infinity : below.get(start) });
    for (const node of nodes) waiting.delete(node);
  }
  return { parts, needs };
}

// The sites off the root's part, or else off the heaviest part.
function sitesApart(parts) {
  const heaviest = parts.reduce((best, part) => (part.weight > best.weight ? part : best), parts[0]);
  const main = data.root === null || heaviest?.weight === Infinity ? heaviest : null;
  return parts.filter((part) => part !== main).flatMap((part) => part.sites);
}

function failedLinks(outage) {
  const atFailedNode = (link) => data.links[link].ends.some((end) => outage.nodes.includes(end));
  return [...lines.keys()].filter((link) => outage.links.includes(link) || atFailedNode(link));
}

// With the `ends` of a path, that is shown too.
function showFailure(outage, ends) {
  const failed = failedLinks(outage);
  if (data.routed || data.tunnels) return showRoutedFailure(outage, failed, ends);
  const gone = new Set([...failed, ...(outage.drop ?? [])]);
  const added = outage.add ?? [];
  const { parts, needs } = carry([...data.working.filter((link) => !gone.has(link)), ...added], outage.nodes);
  const stranded = outage.cutsOff ?? sitesApart(parts);
  // A protected design may have a way round a failure that it has no plan for.
  const cutOff = data.against && !outage.cutsOff ? sitesApart(carry(allLinksBut(failed), outage.nodes).parts) : stranded;
  const named = (sites) => some(sites.map((site) => data.labels[site]));
  const untouched = !data.working.some((link) => gone.has(link));
  const planned = "add" in outage || untouched;

  const sentences = [`${outage.name} fails.`];
  if (untouched) {
    const onStandby = failed.some((link) => !data.idle.includes(link));
    sentences.push(`It carries nothing${onStandby ? " until something else fails" : ""}, so nothing changes.`);
  }
  if (cutOff.length) sentences.push(`Cut off: ${named(cutOff)}.`);
  else if (!planned && data.paths) sentences.push("The paths that pass it are broken.");
  else sentences.push(`No ${outage.nodes.some((node) => node in data.bounds) ? "other " : ""}site is cut off.`);
  if (!planned) sentences.push(data.against ? "Rerouting is planned for links only." : "There is no rerouting.");
  if (stranded.length > cutOff.length) sentences.push(`Until traffic is rerouted, these are out of reach: ${named(stranded)}.`);
  if (added.length) sentences.push(`Traffic is rerouted over ${some(added.map(linkName))}.`);
  const path = ends && describePath(...ends);
  if (path) sentences.push(`Its usual path: ${path.text}`);

  const faded = planned ? allLinksBut([...needs.keys(), ...failed]) : [];
  const linkMarks = { failed, faded, rerouted: added, chosen: path?.links ?? [] };
  mark(sentences.join(" "), linkMarks, { failed: outage.nodes, "cut-off": cutOff }, planned ? captionsOf(needs) : []);
  if (planned && data.against) listNeeds(needs);
}

// With metrics or tunnels, a listed failure brings the loads that then change.
function showRoutedFailure(outage, failed, ends) {
  const cutOff = outage.cutsOff ?? sitesApart(carry(allLinksBut(failed), outage.nodes).parts);
  const rising = outage.add ?? [];
  const sentences = [`${outage.name} fails.`];
  if (cutOff.length) sentences.push(`Cut off: ${some(cutOff.map((site) => data.labels[site]))}.`);
  else sentences.push(`No ${outage.nodes.some((node) => node in data.bounds) ? "other " : ""}site is cut off.`);
  const isListed = data.against && data.outages.includes(outage);
  const isIdle = data.tunnels && !data.working.some((link) => failed.includes(link));
  if (isIdle) sentences.push("No working tunnel passes it, so nothing changes.");
  else if (!isListed) sentences.push("No capacity is set aside for this.");
  const moved = new Set(outage.tunnels?.map(([u, v]) => `${u} ${v}`)).size;
  if (moved) sentences.push(`The tunnels of ${moved} ${moved > 1 ? "pairs" : "pair"} move.`);
  if (rising.length) sentences.push(`The load rises on ${some(rising.map(linkName))}.`);
  const isRerouted = data.tunnels && data.against;
  const path = ends && (isRerouted ? describeTunnels(tunnelsAfter(outage, ends), ends) : describePath(...ends));
  if (path && isRerouted) sentences.push(`${ends.map((end) => data.labels[end]).join(" to ")} now: ${path.text}`);
  else if (path) sentences.push(`Its usual path: ${path.text}`);

  const need = (link) => [link, outage.needs[link] ?? data.links[link].working];
  const needs = outage.needs && new Map([...lines.keys()].map(need).filter(([, load]) => load));
  const linkMarks = { failed, rerouted: rising, chosen: path?.links ?? [] };
  mark(sentences.join(" "), linkMarks, { failed: outage.nodes, "cut-off": cutOff }, needs ? captionsOf(needs) : []);
  if (needs) listNeeds(needs);
}

// Links by how much more they need than usual.
function byRise(links, needs) {
  const rise = (link) => (needs.get(link) ?? 0) - data.links[link].working;
  return [...links].sort((a, b) => rise(b) - rise(a));
}

function captionsOf(needs) {
  const changed = [...needs.keys()].filter((link) => rate(needs.get(link)) !== rate(data.links[link].working));
  return byRise(changed, needs).slice(0, MOST_CAPTIONS).map((link) => captionOn(link, rate(needs.get(link))));
}

function listNeeds(needs) {
  const body = document.createElement("tbody");
  for (const link of byRise(lines.keys(), needs)) {
    const { ends, working, installed } = data.links[link];
    const need = needs.get(link) ?? 0;
    const row = body.appendChild(document.createElement("tr"));
    row.dataset.key = link;
    row.insertCell().textContent = data.labels[ends[0]];
    row.insertCell().textContent = data.labels[ends[1]] + routeOf(link);
    const figures = [need, working, installed].map((value) => [value, rate(value)]);
    for (const [value, text] of [...figures, [need && need / installed, `${(need && (100 * need) / installed).toFixed(1)}%`]]) {
      Object.assign(row.insertCell(), { textContent: text }).dataset.value = value;
    }
  }
  byId("needs").tBodies[0].replaceWith(body);
  byId("aftermath").hidden = false;
}

// The planned outage of one link or node, or else one that is made up for it.
function outageOf(links, nodes) {
  const same = (outage) => String(outage.links) === String(links) && String(outage.nodes) === String(nodes);
  const name = links.length ? `Link ${linkName(links[0])}` : `Node ${data.labels[nodes[0]]}`;
  return data.outages.find(same) ?? { name, links, nodes };
}
