"use strict";
const FILTER_FROM_ROWS = 20;
const alphabet = new Intl.Collator(undefined, { numeric: true });

// Finished runs come first, then unfinished ones, then empty cells, whichever way a column sorts.
function sortKey(cell) {
  const value = cell.dataset.value;
  if (value === undefined) return { rank: 0, text: cell.textContent };
  if (value === "") return { rank: 2, number: 0 };
  const number = value === "inf" ? Number.MAX_VALUE : Number(value);
  return { rank: cell.classList.contains("unfinished") ? 1 : 0, number };
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const keyed = Array.from(body.rows, (row) => ({ row, ...sortKey(row.cells[heading.cellIndex]) }));
  const order = (a, b) => ("text" in a ? alphabet.compare(a.text, b.text) : a.number - b.number);
  keyed.sort((a, b) => a.rank - b.rank || direction * order(a, b));
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

function addFilter(table) {
  const input = Object.assign(document.createElement("input"), { type: "search" });
  input.placeholder = input.ariaLabel = `Filter ${table.tBodies[0].rows.length} rows`;
  input.addEventListener("input", () => {
    const wanted = input.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word));
    }
  });
  table.parentElement.before(input);
}

// A table that goes on to the right fades out, so that no cut-off number passes for a whole one.
for (const box of document.querySelectorAll(".scroll")) {
  const mark = () => box.classList.toggle("more", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
  box.addEventListener("scroll", mark);
  new ResizeObserver(mark).observe(box);
}
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const table of document.querySelectorAll("table")) {
  if (table.tBodies[0].rows.length >= FILTER_FROM_ROWS) addFilter(table);
}
