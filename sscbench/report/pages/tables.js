// The three tables. Each is a block that Python filled, less the lines that the switches leave out.
const cellOf = cell => {
  const [text, spread, mark, place, setting] = [cell].flat();
  return { text, spread, mark, place, setting, value: parseFloat(text.replace(">", "")) };
};
const methodCell = method => ({ text: method, about: data.methods[method] && (() => showMethod(method)) });
const datasetCell = line => ({ text: line.label, about: !line.published && (() => showDataset(line.dataset)) });

// These methods' cells on one line. Bold goes to the best of those that are shown.
function cellsOn(line, methods) {
  const cells = methods.map(method => cellOf(line.cells[view.tab.methods.indexOf(method)]));
  const [best, second] = [...new Set(cells.flatMap(cell => cell.place ?? []))].sort((a, b) => a - b);
  const styleOf = ({ place }) => place == null ? "" : place === best ? "best" : place === second && cells.length > 2 ? "second" : "";
  return cells.map(cell => ({ ...cell, style: line.published ? "published" : styleOf(cell) }));
}

function rankingTables() {
  return (view.ranking ?? []).map(({ title, columns, lines }, at) => ({
    name: at ? "apart" : "ranking", title, columns: ["Method", ...columns].map(text => ({ text })),
    rows: lines.filter(line => view.methods.includes(line.label)).map(line => [methodCell(line.label), ...line.cells.map(cellOf)]),
  }));
}

function cellsTables() {
  const columns = view.lines.map(line => cellsOn(line, view.methods));
  const rows = view.methods.map((method, at) => [methodCell(method), ...columns.map(cells => cells[at])]);
  return [{ name: "cells", title: view.title, columns: [{ text: "Method" }, ...view.lines.map(datasetCell)], rows }];
}

function pairTables() {
  const rows = view.lines.filter(line => !line.published).map(line => {
    const [a, b] = cellsOn(line, view.pair), decimals = Math.max(...[a, b].map(cell => cell.text.split(".")[1]?.length ?? 0));
    return [datasetCell(line), a, b, cellOf(isNaN(a.value - b.value) ? "\u2013" : (a.value - b.value).toFixed(decimals))];
  });
  return [{ name: "pair", title: view.title, columns: ["Dataset", ...view.pair, "Difference"].map(text => ({ text })), rows }];
}

// The pair's line among Python's tests, as sentences.
function duel() {
  if (view.pair[0] === view.pair[1]) return "Choose two different methods.";
  if (!view.pairs) return view.ranking ? "There are too few datasets here for a test." : "There is no test without a ranking.";
  const lineOf = ([a, b]) => view.pairs.lines.find(line => line.label === `${a} against ${b}`);
  const [a, b] = lineOf(view.pair) ? view.pair : [...view.pair].reverse(), cells = lineOf([a, b])?.cells.map(cellOf);
  if (!cells) return "These two are not both ranked here, so there is no test.";
  const [wins, ties, losses, gap, p, adjusted, finished, gapThere, pThere] = cells.map(cell => cell.text + (cell.spread ? ` \u00b1 ${cell.spread}` : ""));
  const there = finished < +wins + +ties + +losses ? `On the ${finished} where both finished, it is ${gapThere}, with an adjusted p of ${pThere}. ` : "";
  return `Datasets on which ${a} is better than ${b}: ${wins}; equal: ${ties}; worse: ${losses}. The mean of ${a} \u2212 ${b} is ${gap}. `
    + `Wilcoxon's test gives p = ${p}, or ${adjusted} with Holm's correction. ${there}${cells[5].mark ? "They differ." : "That does not show a difference."}`;
}

// The rows in the order that the address asks for. Cells with no figure go last.
function sortedRows(table) {
  const [, order, text] = /^(ascending|descending) (.*)$/s.exec(state[`sort-${table.name}`] ?? "") ?? [];
  const at = table.columns.findIndex(column => column.text === text), sign = order === "ascending" ? 1 : -1;
  const compare = (a, b) => at === 0 ? sign * a.text.localeCompare(b.text) : isNaN(a.value) - isNaN(b.value) || sign * (a.value - b.value);
  return at < 0 ? table.rows : [...table.rows].sort((a, b) => compare(a[at], b[at]));
}

// A first click on a heading puts the best on top.
function drawnHeading(table, { text, about }, at) {
  const key = `sort-${table.name}`, order = ["ascending", "descending"].find(each => state[key] === `${each} ${text}`);
  const isDescending = order ? order === "ascending" : at && !view.isLowerBetter && !/^(Rank|Failed)$|ime \(s\)$/.test(text);
  const sort = ({ target }) => {
    state[key] = `${isDescending ? "descending" : "ascending"} ${text}`;
    writeAddress();
    const old = target.closest(".scroll"), place = [...old.querySelectorAll("button")].indexOf(target), redrawn = drawnTable(table);
    old.replaceWith(redrawn);
    moveFocus(redrawn.querySelectorAll("button")[place]);
  };
  const buttons = about
    ? [element("button", text.replace(/[[,]/g, "\u200b$&"), { className: "name", onclick: about }),
      element("button", "\u21c5", { className: "sort", ariaLabel: `Sort by ${text}`, onclick: sort })]
    : element("button", text, { onclick: sort });
  return element("th", buttons, { scope: "col", ariaSort: order ?? null });
}

function drawnCell(cell, at) {
  if (at === 0) return element("th", element(cell.about ? "button" : "span", cell.text, { className: "name", onclick: cell.about }), { scope: "row" });
  const content = [element("span", cell.text, { className: cell.style ?? "" }), cell.spread ? element("small", ` \u00b1 ${cell.spread}`) : null, cell.mark];
  return element("td", cell.setting == null ? content : element("button", content, { onclick: () => showRuns(cell.setting) }));
}

// A table is one stop for the tab key, and the arrow keys move among its buttons.
function drawnTable(table) {
  const drawn = element("table", [
    element("caption", table.title),
    element("thead", element("tr", table.columns.map((column, at) => drawnHeading(table, column, at)))),
    element("tbody", sortedRows(table).map(row => element("tr", row.map(drawnCell)))),
  ], { onkeydown: moveByArrow });
  drawn.querySelectorAll("button").forEach((button, at) => { button.tabIndex = at ? -1 : 0; });
  return element("div", drawn, { className: "scroll" });
}

function moveFocus(button) {
  for (const other of button.closest("table").querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
  button.tabIndex = 0;
  button.focus();
}

function moveByArrow(event) {
  const cell = event.target.closest("th, td"), row = cell.parentNode;
  const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
  if (!step) return;
  const line = /Left|Right/.test(event.key) ? [...row.querySelectorAll("button")]
    : [...event.currentTarget.rows].map(each => each === row ? event.target : each.cells[cell.cellIndex].querySelector("button")).filter(Boolean);
  event.preventDefault();
  moveFocus(line[line.indexOf(event.target) + step] ?? event.target);
}
