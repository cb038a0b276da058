// The map: its view, and the names on it. Names are only ever set as text, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const lines = new Map([...map.querySelectorAll(".link")].map((line) => [+line.dataset.link, line]));
// In the order in which they get room for their names.
const dots = new Map([...byId("sites").children].reverse().map((circle) => {
  const [x, y, radius] = ["cx", "cy", "r"].map((name) => +circle.getAttribute(name));
  return [+circle.dataset.node, { circle, x, y, radius, name: data.labels[circle.dataset.node] }];
}));

const view = { x: 0, y: 0, scale: 1, whole: 1, width: 0, height: 0 };
// What is said on the map besides the names: { x, y, name }, the most important first.
let captions = [];
const ruler = document.createElement("canvas").getContext("2d");

// The same as `rate` in Python.
function rate(mbits) {
  const rounded = +mbits.toPrecision(5);
  const [size, unit] = [[1e6, "T"], [1e3, "G"], [1, "M"]].find(([least]) => rounded >= least) ?? [1e-3, "k"];
  return mbits ? `${(rounded / size).toLocaleString("en", { maximumSignificantDigits: 5 })} ${unit}bit/s` : "–";
}

function draw() {
  const keepInSight = (shift, side, room) => Math.min(Math.max(shift, room / 2 - side * view.scale), room / 2);
  view.x = keepInSight(view.x, data.size[0], view.width);
  view.y = keepInSight(view.y, data.size[1], view.height);
  byId("world").setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
  map.classList.toggle("zoomed", view.scale > 1.01 * view.whole);
  if (view.drawnAt !== view.scale) {
    const shrink = Math.min(1, 0.45 + view.scale);
    for (const { circle, radius } of dots.values()) circle.setAttribute("r", (shrink * radius) / view.scale);
    view.drawnAt = view.scale;
  }
  drawNames();
}

function covers(left, base, length, dot) {
  const [x, y] = [view.x + dot.x * view.scale, view.y + dot.y * view.scale];
  return Math.abs(x - left - length / 2) < length / 2 + dot.radius && Math.abs(y - base + 4) < 5 + dot.radius;
}

// Marked nodes come first, then captions, then the larger sites, as far as there is room.
function drawNames() {
  const all = [...dots.values()];
  const marked = all.filter((dot) => dot.circle.matches(".chosen, .failed"));
  const most = data.mostNames * Math.min(1, (view.width / 700) ** 1.5) + captions.length;
  const boxes = [];
  const texts = [];
  for (const item of new Set([...marked, ...captions, ...all])) {
    const [x, y] = [view.x + item.x * view.scale, view.y + item.y * view.scale];
    if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
    const name = item.name.length > 40 ? item.name.slice(0, 39) + "…" : item.name;
    ruler.font = `${item.circle ? 400 : 700} 12px system-ui, sans-serif`;
    const [length, gap] = [ruler.measureText(name).width, item.radius + 2];
    const spots = item.circle
      ? [[x + gap, y - 5], [x - gap - length, y - 5], [x + gap, y + 14], [x - gap - length, y + 14]]
      : [[x - length / 2, y + 4], [x - length / 2, y + 20], [x - length / 2, y - 12]];
    const free = spots.filter(([left, base]) => left >= 0 && left + length <= view.width && base > 12 &&
      boxes.every(([l, r, b]) => Math.abs(base - b) > 15 || left > r + 5 || left + length < l - 5));
    const spot = free.find(([left, base]) => !all.some((dot) => dot !== item && covers(left, base, length, dot))) ?? free[0];
    if (!spot) continue;
    boxes.push([spot[0], spot[0] + length, spot[1]]);
    const text = document.createElementNS(map.namespaceURI, "text");
    text.setAttribute("x", spot[0]);
    text.setAttribute("y", spot[1]);
    text.classList.toggle("need", !item.circle);
    text.textContent = name;
    if (texts.push(text) >= most) break;
  }
  byId("labels").replaceChildren(...texts);
}

function frame({ x, y, width, height }, most = Infinity) {
  view.scale = Math.min((0.88 * view.width || 1) / width, Math.max(view.height - 56, 1) / height, most);
  view.x = view.width / 2 - (x + width / 2) * view.scale;
  view.y = view.height / 2 - (y + height / 2) * view.scale;
  draw();
}

function showWholeMap(width = map.clientWidth, height = map.clientHeight) {
  Object.assign(view, { width, height, whole: Infinity });
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  frame({ x: 0, y: 0, width: data.size[0], height: data.size[1] });
  view.whole = view.scale;
}

// Bring some elements of the map into sight, with their surroundings.
function reveal(elements) {
  const boxes = elements.map((element) => element.getBBox());
  const [x, y] = ["x", "y"].map((axis) => Math.min(...boxes.map((box) => box[axis])));
  const width = Math.max(...boxes.map((box) => box.x + box.width)) - x;
  const height = Math.max(...boxes.map((box) => box.y + box.height)) - y;
  const closest = Math.sqrt(lines.size) / 7;
  if (closest > 1) frame({ x, y, width, height }, view.whole * closest);
  else showWholeMap();
  map.closest("figure").scrollIntoView({ block: "nearest" });
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.whole), view.whole * 500);
  view.x = x - ((x - view.x) * scale) / view.scale;
  view.y = y - ((y - view.y) * scale) / view.scale;
  view.scale = scale;
  draw();
}

// Give links and nodes the classes that `marks` lists them under, and say `text` below the map.
function mark(text, linkMarks = {}, nodeMarks = {}, newCaptions = []) {
  for (const element of map.querySelectorAll(".chosen, .faded, .failed, .rerouted, .cut-off")) {
    element.classList.remove("chosen", "faded", "failed", "rerouted", "cut-off");
  }
  for (const [name, links] of Object.entries(linkMarks)) for (const link of links) lines.get(link)?.classList.add(name);
  for (const [name, nodes] of Object.entries(nodeMarks)) for (const node of nodes) dots.get(node)?.circle.classList.add(name);
  document.body.classList.toggle("has-failure", "failed" in linkMarks);
  byId("aftermath").hidden = true;
  byId("path").textContent = text;
  captions = newCaptions;
  drawNames();
}

function allLinksBut(links) {
  const spared = new Set(links);
  return [...lines.keys()].filter((link) => !spared.has(link));
}

// The link or node under the pointer, or else close to it: thin lines are hard to hit.
function elementNear(x, y) {
  for (const reach of [0, 3, 6, 10]) {
    for (let turn = 0; turn < 8; turn++) {
      const angle = (turn * Math.PI) / 4;
      const element = document.elementFromPoint(x + reach * Math.cos(angle), y + reach * Math.sin(angle));
      if (element?.matches("[data-node], [data-link]")) return element;
    }
  }
  return null;
}

// One pointer pans or clicks, and two pinch.
function watchPointers(onClick) {
  const pointers = new Map();
  let moved = 0;
  const inMap = (x, y) => [x - map.getBoundingClientRect().left, y - map.getBoundingClientRect().top];
  map.addEventListener("pointerdown", (event) => {
    moved = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event);
    map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const span = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
      return zoom(span(event) / span(last), ...inMap(other.clientX, other.clientY));
    }
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    moved += Math.hypot(dx, dy);
    view.x += dx;
    view.y += dy;
    draw();
  });
  map.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && moved < 6) onClick(elementNear(event.clientX, event.clientY));
  });
  map.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.min(Math.max(event.deltaY, -25), 25) / 100), ...inMap(event.clientX, event.clientY));
  }, { passive: false });
}
