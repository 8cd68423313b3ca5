// Sorting, the way from a cell to its runs, and the switch for the selection.
const valueOf = cell => cell.tagName === "TH" ? cell.textContent : Number(cell.dataset.value);
const comparing = sign => (a, b) => typeof a === "string" ? sign * a.localeCompare(b)
  : isNaN(a) - isNaN(b) || sign * (a - b) || 0;  // cells with no figure go last

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "descending" ? 1 : -1, compare = comparing(sign);
  for (const other of table.querySelectorAll("[aria-sort]")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  if (heading.scope === "col") {
    const key = body => valueOf(body.rows[0].cells[heading.cellIndex]);
    table.append(...[...table.tBodies].sort((a, b) => compare(key(a), key(b))));
  } else {
    const keys = [...heading.parentNode.cells].map(valueOf);
    const order = [...keys.keys()].slice(1).sort((a, b) => compare(keys[a], keys[b]));
    for (const row of table.rows) row.append(...order.map(index => row.cells[index]));
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest(".sortable button");
  if (button?.dataset.setting) showRuns(button.dataset.setting);
  else if (button) sortBy(button.parentNode);
});

byId("selection").addEventListener("change", ({ target }) => {
  for (const part of document.querySelectorAll("[data-selection]")) {
    part.hidden = part.dataset.selection !== target.value;
  }
});
