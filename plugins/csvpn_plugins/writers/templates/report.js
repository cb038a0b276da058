"use strict";
// Names are only ever set as text, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");

function shape(tag, attributes, text) {
  const element = document.createElementNS(map.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

// The map: sites, names, pan and zoom.

const view = { x: 0, y: 0, scale: 1, whole: 1 };
const dots = data.dots.map(({ node, place: [x, y], size, bound, isSite }) => {
  const dot = shape("circle", { cx: x, cy: y, ...(isSite ? { "data-node": node } : { class: "transit" }) });
  dot.append(shape("title", {}, data.labels[node] + (isSite ? `: ${bound}` : "")));
  byId("sites").prepend(dot);
  return { node, x, y, size, dot, isSite };
});
const sites = dots.filter((dot) => dot.isSite);
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "12.5px system-ui, sans-serif";

function draw() {
  byId("world").setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
  for (const { dot, size } of dots) dot.setAttribute("r", size / 2 / view.scale);
  drawNames();
}

// The chosen sites come first, then the larger ones, as far as there is room.
function drawNames() {
  const { width, height } = map.getBoundingClientRect();
  const chosen = sites.filter((site) => site.dot.classList.contains("chosen"));
  const boxes = [];
  const names = [];
  for (const site of new Set([...chosen, ...dots])) {
    const [x, y] = [view.x + site.x * view.scale, view.y + site.y * view.scale];
    if (x < 0 || y < 0 || x > width || y > height || names.length >= data.mostNames) continue;
    const label = data.labels[site.node];
    const text = label.length > 40 ? label.slice(0, 39) + "…" : label;
    const [length, gap] = [ruler.measureText(text).width, site.size / 2 + 2];
    const spot = [[x + gap, y - 5], [x - gap - length, y - 5], [x + gap, y + 14]].find(
      ([left, top]) => left >= 0 && left + length <= width &&
        boxes.every(([l, r, t]) => Math.abs(top - t) > 15 || left > r + 5 || left + length < l - 5));
    if (!spot) continue;
    boxes.push([spot[0], spot[0] + length, spot[1]]);
    names.push(shape("text", { x: spot[0], y: spot[1] }, text));
  }
  byId("labels").replaceChildren(...names);
}

function frame({ x, y, width, height }, most = Infinity) {
  const box = map.getBoundingClientRect();
  view.scale = Math.min((box.width - 90) / width, (box.height - 60) / height, most);
  view.x = box.width / 2 - (x + width / 2) * view.scale;
  view.y = box.height / 2 - (y + height / 2) * view.scale;
  draw();
}

function showWholeMap() {
  frame({ x: 0, y: 0, width: data.size[0], height: data.size[1] });
  view.whole = view.scale;
}

function zoom(factor, x = map.clientWidth / 2, y = map.clientHeight / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.whole / 2), view.whole * 500);
  view.x = x - ((x - view.x) * scale) / view.scale;
  view.y = y - ((y - view.y) * scale) / view.scale;
  view.scale = scale;
  draw();
}

let drag = null;
map.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, y: event.clientY, moved: 0, node: event.target.dataset.node };
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
  Object.assign(drag, { x: event.clientX, y: event.clientY, moved: drag.moved + Math.hypot(dx, dy) });
  view.x += dx;
  view.y += dy;
  draw();
});
map.addEventListener("pointerup", () => {
  if (drag?.node && drag.moved < 5) chooseSite(drag.node);
  drag = null;
});
map.addEventListener("pointercancel", () => (drag = null));
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const box = map.getBoundingClientRect();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - box.left, event.clientY - box.top);
}, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(1.6));
byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
byId("reset").addEventListener("click", showWholeMap);
addEventListener("resize", showWholeMap);

// The path between two sites.

const [from, to] = [byId("from"), byId("to")];
const neighbours = new Map(Object.keys(data.labels).map((node) => [+node, new Map()]));
data.ends.forEach(([u, v], link) => {
  neighbours.get(u).set(v, link);
  neighbours.get(v).set(u, link);
});

function pathBetween(source, target) {
  if (data.paths && source !== target) {
    const path = data.paths.find((p) => [p[0], p.at(-1)].every((n) => n === source || n === target));
    return path[0] === source ? path : [...path].reverse();
  }
  const previous = new Map([[target, target]]);
  for (const node of previous.keys()) {
    for (const other of neighbours.get(node).keys()) if (!previous.has(other)) previous.set(other, node);
  }
  const path = [source];
  while (path.at(-1) !== target) path.push(previous.get(path.at(-1)));
  return path;
}

function highlight(links, nodes, text) {
  for (const element of map.querySelectorAll(".chosen")) element.classList.remove("chosen");
  for (const link of links) byId(`link-${link}`).classList.add("chosen");
  for (const site of sites) site.dot.classList.toggle("chosen", nodes.includes(site.node));
  map.classList.toggle("dimmed", links.length > 0);
  byId("path").textContent = text;
  drawNames();
}

function showPath() {
  const ends = [from.value, to.value].filter((value) => value !== "").map(Number);
  const path = ends.length === 2 ? pathBetween(...ends) : [];
  const links = path.slice(1).map((node, step) => neighbours.get(path[step]).get(node));
  highlight(links, ends, path.map((node) => data.labels[node]).join(" → "));
}

function chooseSite(node) {
  if (from.disabled || (from.value !== "" && to.value === "")) to.value = node;
  else [from.value, to.value] = [node, ""];
  showPath();
}

const alphabet = new Intl.Collator(undefined, { numeric: true }).compare;
const byName = sites.map((site) => site.node).sort((a, b) => alphabet(data.labels[a], data.labels[b]));
for (const menu of [from, to]) {
  menu.append(new Option("choose a site", ""));
  for (const node of byName) menu.append(new Option(data.labels[node], node));
  menu.addEventListener("change", showPath);
}
if (data.root !== null) [from.value, from.disabled] = [data.root, true];

// The table.

const table = byId("links");
[...table.tHead.rows[0].cells].forEach((heading, column, headings) => {
  heading.addEventListener("click", () => {
    const rising = heading.getAttribute("aria-sort") !== "ascending";
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const compare = heading.classList.contains("number")
      ? (a, b) => a.dataset.value - b.dataset.value
      : (a, b) => alphabet(a.textContent, b.textContent);
    const rows = [...table.tBodies[0].rows];
    rows.sort((a, b) => (rising ? 1 : -1) * compare(a.cells[column], b.cells[column]));
    table.tBodies[0].replaceChildren();
    for (const row of rows) table.tBodies[0].append(row);
  });
});
table.tBodies[0].addEventListener("click", (event) => {
  const link = event.target.closest("tr").dataset.link;
  const line = byId(`link-${link}`);
  highlight([link], data.ends[link], line.textContent);
  frame(line.getBBox(), view.whole * Math.max(1, Math.sqrt(data.ends.length) / 5));
  map.scrollIntoView({ block: "center" });
});

showWholeMap();
