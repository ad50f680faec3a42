// Tables sort and filter. A long one has only its first rows in the page, and the rest as data beside it.
"use strict";

function enliven(sheet) {
  const natural = new Intl.Collator("en", { numeric: true });
  const table = sheet.querySelector("table");
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const isNumeric = headings.map((heading) => heading.classList.contains("n"));
  const [filter, count, more] = ["input", ".count", ".more"].map((selector) => sheet.querySelector(selector));
  const first = Array.from(body.rows, (row) => Array.from(row.cells, (cell) => cell.textContent));
  const rows = first.concat(JSON.parse(sheet.querySelector("script")?.textContent ?? "[]"));
  const opensWells = sheet.classList.contains("wells") && typeof viewer !== "undefined";
  const zoneColumn = headings.findIndex((heading) => heading.textContent === "zone");
  let limit = first.length;

  function rowOf(cells) {
    const row = document.createElement("tr");
    cells.forEach((text, k) => row.append(element("td", isNumeric[k] ? "" : "t", text)));
    if (opensWells) {
      const isHere = viewer.names.has(cells[0]);
      row.cells[0].replaceChildren(element("button", isHere ? "well here" : "well", cells[0]));
      row.title = isHere ? "Show in the log viewer" : "Its logs are not in this page";
      row.onclick = () => viewer.open(cells[0], cells[zoneColumn]);
    }
    return row;
  }

  function redraw() {
    const words = (filter?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (cells) => words.every((word) => cells.some((text) => text.toLowerCase().includes(word)));
    const kept = rows.filter(matches);
    body.replaceChildren();
    for (const cells of kept.slice(0, limit)) body.append(rowOf(cells));
    if (!filter) return;
    const [shown, found, all] = [body.rows.length, kept.length, rows.length].map((n) => n.toLocaleString("en"));
    const total = words.length ? `${found} of ${all} rows match “${filter.value}”` : `${all} rows`;
    more.hidden = kept.length <= limit;
    count.textContent = more.hidden ? total : `${total}; the first ${shown} are shown`;
  }

  // Cells without a value go last, whichever way the column is sorted.
  function sortBy(heading) {
    const column = heading.cellIndex;
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const keyed = rows.map((cells) => {
      const text = cells[column];
      const key = isNumeric[column] ? parseFloat(text.replaceAll(",", "").replace("−", "-")) : text;
      return { cells, key, empty: text === "" || Number.isNaN(key) };
    });
    const order = (a, b) => (isNumeric[column] ? a - b : natural.compare(a, b));
    keyed.sort((a, b) => (a.empty || b.empty ? a.empty - b.empty : sign * order(a.key, b.key)));
    keyed.forEach(({ cells }, k) => (rows[k] = cells));
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    redraw();
  }

  for (const heading of rows.length > 1 ? headings : []) {
    Object.assign(heading, { tabIndex: 0, title: "Sort" });
    heading.onclick = () => sortBy(heading);
    heading.onkeydown = (event) => void (event.key === "Enter" && sortBy(heading));
  }
  if (filter) {
    filter.oninput = redraw;
    more.onclick = () => {
      limit += 1000;
      redraw();
    };
  }
  redraw();
}

document.querySelectorAll(".sheet:has(table)").forEach(enliven);

// On paper the folds are open, but for the other zones, which Field lists.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open], #other-zones)");
  folded.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
