// The report of a check: a link's worst case, and what a failure cuts off.

const MOST_CAPTIONS = 20;
const MOST_FLOWS = 3;
const menu = byId("link");
const overloads = data.fullest.filter((link) => data.links[link].over).slice(0, MOST_CAPTIONS);
const fullnessOf = (link) => captionOn(link, data.links[link].full);

function showAll() {
  menu.value = "";
  mark("", {}, {}, overloads.map(fullnessOf));
}

function showLink(link) {
  const { name, words, failed, failedNodes, traffic } = data.links[link];
  const flows = traffic.slice(0, MOST_FLOWS).map(([from, to, amount]) => `${data.labels[from]} → ${data.labels[to]} ${rate(amount)}`);
  const rest = traffic.length > MOST_FLOWS ? `, and ${traffic.length - MOST_FLOWS} more in the table below` : "";
  const text = `${name}: ${words}` + (flows.length ? ` Traffic: ${flows.join(", ")}${rest}.` : "");
  const linkMarks = { faded: allLinksBut([link, ...failed]), ...(failed.length && { failed }) };
  const talking = traffic.flatMap(([from, to]) => [from, to]);
  mark(text, linkMarks, { chosen: talking, failed: failedNodes }, [fullnessOf(link)]);
  menu.value = link;
  listTraffic(name, traffic);
}

function listTraffic(name, traffic) {
  const body = document.createElement("tbody");
  for (const [from, to, amount] of traffic) {
    const row = body.insertRow();
    for (const site of [from, to]) row.insertCell().textContent = data.labels[site];
    Object.assign(row.insertCell(), { textContent: rate(amount) }).dataset.value = amount;
  }
  byId("traffic").tBodies[0].replaceWith(body);
  byId("filled").textContent = name;
  byId("aftermath").hidden = !traffic.length;
}

function showCut({ name, failed, failedNodes, sites }) {
  const names = some(sites.map((site) => data.labels[site]));
  menu.value = "";
  mark(`Cut off ${name ? `if ${name} fails` : "with nothing failed"}: ${names}.`, { failed }, { failed: failedNodes, "cut-off": sites });
}

function showNode(node) {
  menu.value = "";
  mark(dots.get(node).circle.textContent, {}, { chosen: [node] });
}

// A second click on a link shows the whole network again, as does a click on nothing.
function clickOnMap(element) {
  const { node, link } = element?.dataset ?? {};
  if (node) showNode(+node);
  else if (link && link !== menu.value) showLink(+link);
  else showAll();
}

menu.append(new Option("all, by their worst load", ""));
for (const link of data.fullest) menu.append(new Option(`${data.links[link].full}  ${data.links[link].name}`, link));
menu.addEventListener("change", () => (menu.value ? showLink(+menu.value) : showAll()));
onRow("links", (link) => {
  showLink(link);
  reveal([lines.get(link), ...map.querySelectorAll(".failed")]);
});
onRow("failures", (place) => {
  showCut(data.cuts[place]);
  reveal([...map.querySelectorAll(".failed, .cut-off")]);
});
onRow("site-list", (node) => {
  showNode(node);
  reveal([dots.get(node).circle]);
});
startPage(clickOnMap, showAll);
showAll();
