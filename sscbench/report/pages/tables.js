// The three tables. Each is first a plain model, which is then drawn or exported.
// A column may say that its larger figures are the better ones, which a first click puts on top.
const methodCell = method => ({ text: method, about: data.methods[method] && (() => showMethod(method)) });
const numberCell = (value, figure, more = {}) => ({ text: written(value, figure), value, ...more });

function rankingTables() {
  const { figure, clock, ranking } = view, best = ranking.isHigherBetter ? "descending" : "ascending";
  const time = each => numberCell(each.time.value, clock, {
    text: (each.time.isBound && each.time.value != null ? "> " : "") + written(each.time.value, clock),
    mark: marksOf(each.method, ranking.datasets, clock),
  });
  const failed = each => ({ text: String(each.failed), value: each.failed });
  const mark = each => marksOf(each.method, ranking.datasets, figure);
  const spread = each => each.radius == null ? "" : written(each.radius, figure, each.mean);
  const timeColumn = { title: clock.title.replace("Running t", "T") };
  return [
    {
      name: "ranking", title: `${figure.title} on ${view.scope}`,
      columns: [{ title: "Method" }, { title: "Mean", best }, timeColumn, { title: "Average rank" }, { title: "Failed" }],
      rows: ranking.standings.filter(each => !each.isApart).map(each => [
        methodCell(each.method), numberCell(each.mean, figure, { spread: spread(each), mark: mark(each) }),
        time(each), { text: each.rank.toFixed(2), value: each.rank }, failed(each),
      ]),
    },
    {
      name: "apart", title: "Failed on over a tenth of the datasets",
      columns: [{ title: "Method" }, { title: "Mean where finished", best }, timeColumn, { title: "Failed" }],
      rows: ranking.standings.filter(each => each.isApart).map(each => [
        methodCell(each.method), numberCell(each.meanFinished, figure, { mark: mark(each) }), time(each), failed(each),
      ]),
    },
  ];
}

function cellsTables() {
  const best = view.ranking.isHigherBetter ? "descending" : "ascending";
  const columns = view.lines.map(line => ({
    title: line.label, best, about: !line.published && (() => showDataset(line.dataset)),
  }));
  const rows = view.methods.map(method => [methodCell(method), ...view.lines.map(line => {
    const cell = cellOf(line.cells[view.tab.methods.indexOf(method)]);
    return line.published ? { ...cell, style: "published" } : cell;
  })]);
  return [{ name: "cells", title: view.figure.title, columns: [{ title: "Method" }, ...columns], rows }];
}

// The two methods of the head-to-head comparison, with a sentence on their difference.
function duel() {
  const { figure, ranking } = view, names = ranking.standings.map(each => [each.method]);
  const a = setOptions("a", names, state.a ?? "");
  const b = setOptions("b", names, state.b ?? names.find(([name]) => name !== a)?.[0] ?? "");
  const [first, second] = [a, b].map(name => ranking.standings.find(each => each.method === name));
  if (a === b) return { summary: names.length > 1 ? "Choose two different methods." : "This needs two methods.", tables: [] };
  const gaps = first.values.map((value, at) => areTied(value, second.values[at]) ? 0 : value - second.values[at]);
  const isFinished = at => ranking.found[at][first.at] != null && ranking.found[at][second.at] != null;
  const count = sign => gaps.filter(gap => Math.sign(gap) * (ranking.isHigherBetter ? 1 : -1) === sign).length;
  const difference = some => {
    const size = Math.max(Math.abs(mean(some)), radiusOf(some) ?? 0);
    return written(mean(some), figure, size) + (some.length > 1 ? ` \u00b1 ${written(radiusOf(some), figure, size)}` : "");
  };
  const test = testOf(first, second), finished = gaps.filter((_, at) => isFinished(at)), p = value => Number(value.toPrecision(2));
  const [more, less] = figure.higher_is_better == null ? ["higher", "lower"] : ["better", "worse"];
  const summary = [
    `${a} is ${more} than ${b} on ${counted(count(1), "dataset")}, equal on ${count(0)} and ${less} on ${count(-1)}.`,
    `The mean difference is ${difference(gaps)}.`,
    `Wilcoxon's test gives p = ${p(test.all.p)}, or ${p(test.adjusted)} with Holm's correction for ${counted(ranking.tests.length, "pair")}.`,
    !test.isWhole && `On the ${finished.length} where both finished, it is ${difference(finished)} with p = ${p(test.finished.p)}.`,
    test.differs ? "They differ." : "That does not show a difference.",
  ].filter(Boolean).join(" ");
  const rows = ranking.datasets.map((name, at) => [
    { text: name, about: () => showDataset(name) },
    ...[a, b].map(method => ({ ...view.cellAt(method, name), style: "" })),
    numberCell(isFinished(at) ? gaps[at] : null, figure),
  ]);
  const columns = ["Dataset", a, b, "Difference"].map((title, at) => ({ title, best: at && ranking.isHigherBetter ? "descending" : undefined }));
  return { summary, tables: [{ name: "pair", title: figure.title, columns, rows }] };
}

// The rows in the order that the address asks for. Cells with no figure go last.
function sortedRows(table) {
  const [, order, title] = /^(ascending|descending) (.*)$/s.exec(state[`sort-${table.name}`] ?? "") ?? [];
  const at = table.columns.findIndex(column => column.title === title), sign = order === "ascending" ? 1 : -1;
  const compare = (a, b) => at === 0 ? sign * a.text.localeCompare(b.text)
    : (a.value == null) - (b.value == null) || sign * (a.value - b.value);
  return at < 0 ? table.rows : [...table.rows].sort((a, b) => compare(a[at], b[at]));
}

function drawnHeading(table, column) {
  const key = `sort-${table.name}`;
  const order = ["ascending", "descending"].find(each => state[key] === `${each} ${column.title}`);
  const sort = ({ target }) => {
    state[key] = `${{ ascending: "descending", descending: "ascending" }[order] ?? column.best ?? "ascending"} ${column.title}`;
    writeAddress();
    const old = target.closest(".scroll"), at = [...old.querySelectorAll("button")].indexOf(target), redrawn = drawnTable(table);
    old.replaceWith(redrawn);
    moveFocus(redrawn.querySelectorAll("button")[at]);
  };
  const buttons = column.about
    ? [element("button", column.title.replace(/[[,]/g, "\u200b$&"), { className: "name", onclick: column.about }),
      element("button", "\u21c5", { className: "sort", ariaLabel: `Sort by ${column.title}`, onclick: sort })]
    : element("button", column.title, { onclick: sort });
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
    element("thead", element("tr", table.columns.map(column => drawnHeading(table, column)))),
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
