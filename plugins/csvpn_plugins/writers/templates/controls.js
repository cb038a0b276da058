// The menus, clicks on the map, and the tables.

const [from, to, fail] = ["from", "to", "fail"].map(byId);
let shownOutage = null;

function fillMenu(menu, prompt, entries, onChange) {
  menu.append(new Option(prompt, ""));
  for (const [name, value] of entries.sort((a, b) => alphabet(a[0], b[0]))) menu.append(new Option(name, value));
  menu.addEventListener("change", onChange);
}

const chosenEnds = () => [from.value, to.value].filter((value) => value !== "").map(Number);
// With tunnels for each failure, a pair and a failure can be chosen together.
const followsPair = () => data.tunnels && data.against && new Set(chosenEnds()).size === 2;

function choosePath() {
  const outage = followsPair() ? shownOutage : null;
  [fail.value, shownOutage] = ["", null];
  showPath(chosenEnds());
  if (outage) chooseOutage(outage);
}

function chooseSite(node) {
  if (from.disabled || (from.value !== "" && to.value === "")) to.value = node;
  else [from.value, to.value] = [node, ""];
  choosePath();
}

function chooseOutage(outage, ends) {
  shownOutage = outage ?? null;
  if (outage && followsPair()) ends = chosenEnds();
  listTunnels(ends ?? []);
  [from.value, to.value] = ends ?? [data.root ?? "", ""];
  const unlisted = outage && !data.outages.includes(outage);
  fail.querySelector("[value=other]")?.remove();
  if (unlisted) fail.append(new Option(outage.name, "other"));
  fail.value = unlisted ? "other" : outage ? data.outages.indexOf(outage) : "";
  if (outage) showFailure(outage, ends);
  else mark("");
}

// A second click on what has failed mends it, as does a click on nothing. Without protection a
// site also shows its path from the root, or from the site that was clicked before.
function clickOnMap(element) {
  const { node, link } = element?.dataset ?? {};
  const outage = element && outageOf(link ? [+link] : [], node ? [+node] : []);
  if (outage?.name === shownOutage?.name) return chooseOutage(null);
  const ends = [data.root ?? shownOutage?.nodes[0], +node];
  const areSites = ends.every((end) => end === data.root || end in data.bounds);
  chooseOutage(outage, !data.against && areSites && ends[0] !== ends[1] ? ends : undefined);
}

const sites = [...dots].filter(([, dot]) => !dot.circle.matches(".transit"));
for (const menu of [from, to]) fillMenu(menu, "a site…", sites.map(([node, dot]) => [dot.name, node]), choosePath);
if (data.root !== null) [from.value, from.disabled] = [data.root, true];
fillMenu(fail, "nothing", data.outages.map(({ name }, place) => [name, place]), () => chooseOutage(data.outages[fail.value]));

onRow("links", (link) => {
  chooseOutage(null);
  mark(lines.get(link).textContent, { chosen: [link], faded: allLinksBut([link]) }, { chosen: data.links[link].ends });
  reveal([lines.get(link)]);
});
onRow("site-list", (node) => {
  chooseSite(node);
  reveal([dots.get(node).circle]);
});
onRow("failures", (place) => {
  chooseOutage(data.outages[place]);
  reveal([...map.querySelectorAll(".failed, .rerouted")]);
});

startPage(clickOnMap, () => chooseOutage(null));
