// Every table sorts by a click on a heading. Users' text only ever reaches the page as textContent.
"use strict";

const byId = (id) => document.getElementById(id);

function wrapInButton(cell, onClick) {
  const button = document.createElement("button");
  button.type = "button";
  button.append(...cell.childNodes);
  button.addEventListener("click", onClick);
  cell.append(button);
}

function sortRows(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const words = new Intl.Collator(undefined, { numeric: true });
  const keyed = [...table.tBodies[0].rows].map((row) => [row, row.cells[heading.cellIndex]]);
  keyed.sort(([, a], [, b]) => sign * ("value" in a.dataset
    ? a.dataset.value - b.dataset.value
    : words.compare(a.textContent, b.textContent)));
  for (const [row] of keyed) table.tBodies[0].append(row);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll("th")) {
  wrapInButton(heading, () => sortRows(heading.closest("table"), heading));
}
