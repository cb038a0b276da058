// What every report does: sorting tables, and the buttons of its map.

const alphabet = new Intl.Collator(undefined, { numeric: true }).compare;

function some(names) {
  const rest = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (rest > 0 ? ` and ${rest.toLocaleString("en")} more` : "");
}

function sortBy(heading) {
  const [table, column] = [heading.closest("table"), heading.cellIndex];
  const rising = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const compare = heading.classList.contains("number")
    ? (a, b) => a.dataset.value - b.dataset.value
    : (a, b) => alphabet(a.textContent, b.textContent);
  const rows = [...table.tBodies[0].rows];
  rows.sort((a, b) => (rising ? 1 : -1) * compare(a.cells[column], b.cells[column]));
  table.tBodies[0].replaceChildren();
  for (const row of rows) table.tBodies[0].append(row);
}

function onRow(id, action) {
  byId(id)?.tBodies[0].addEventListener("click", (event) => action(+event.target.closest("tr").dataset.key));
}

// The text on a link, for `mark`.
function captionOn(link, name) {
  const line = lines.get(link);
  const { x, y } = line.getPointAtLength(line.getTotalLength() / 2);
  return { x, y, name };
}

function startPage(onClick, onEscape) {
  for (const heading of document.querySelectorAll("th")) heading.addEventListener("click", () => sortBy(heading));
  watchPointers(onClick);
  byId("zoom-in").addEventListener("click", () => zoom(1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
  byId("reset").addEventListener("click", () => showWholeMap());
  addEventListener("keydown", (event) => event.key === "Escape" && onEscape());
  // A phone's address bar resizes the window at every scroll, which must not undo a zoom.
  addEventListener("resize", () => (map.clientWidth !== view.width || map.clientHeight !== view.height) && showWholeMap());
  // About the map's size on paper, in the pixels of CSS.
  addEventListener("beforeprint", () => showWholeMap(700, 480));
  addEventListener("afterprint", () => showWholeMap());
  showWholeMap();
}
