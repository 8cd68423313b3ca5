// A table of the view as CSV or LaTeX, with the conditions that must be read with it.
function conditionsOf(name) {
  const { figure, scope, cost, tab, caveats, ranking } = view;
  return [
    `${figure.title} on ${scope}${cost ? `, for the methods that take up to ${cost} s` : ""}.`,
    tab.headline,
    name === "ranking" ? `\u00b1 is the 95% interval of a mean over ${counted(ranking.datasets.length, "dataset")}. A failed run counts as the worst result.` : tab.legend,
    name === "pair" && view.duel.summary,
    name !== "cells" && leftOutNote(),
    ...caveats.map(caveat => `${caveat.mark} ${caveat.text}.`.trim()),
  ].filter(Boolean).join(" ");
}

function asCsv(tables, conditions) {
  // A spreadsheet would run a text that starts like a formula.
  const field = text => `"${(/^[=+\-@\t\r]/.test(text) && isNaN(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
  const lines = tables.flatMap(table => sortedRows(table).flatMap(([first, ...cells]) => cells.map((cell, at) => [
    table.title, first.text, table.columns[at + 1].title, cell.text, cell.spread ?? "", cell.mark ?? "", conditions,
  ])));
  return [["table", "row", "column", "figure", "spread", "marks", "conditions"], ...lines].map(line => `${line.map(field)}\n`).join("");
}

// More columns than this would run off the page, and continue in another table.
const LATEX_COLUMNS = 8;

function asLatex(tables, conditions) {
  const escaped = text => [...text].map(letter => data.latex[letter] ?? letter).join("");
  const styles = { best: "textbf", second: "underline", published: "textit" };
  const cell = each => (each.style ? `\\${styles[each.style]}{${escaped(each.text)}}` : escaped(each.text))
    + (each.spread ? `{\\tiny$\\,\\pm$${each.spread}}` : "") + escaped(each.mark ?? "");
  const lines = ["% Needs \\usepackage{booktabs}."];
  for (const table of tables) {
    for (let start = 1; start < table.columns.length; start += LATEX_COLUMNS) {
      const part = row => [row[0], ...row.slice(start, start + LATEX_COLUMNS)], columns = part(table.columns);
      const caption = lines.length > 1 ? `${table.title}, under the same conditions.` : conditions;
      lines.push(
        "\\begin{table*}", `\\caption{${escaped(caption)}}`, "\\centering\\scriptsize",
        `\\begin{tabular}{l${"r".repeat(columns.length - 1)}}`, "\\toprule",
        `${columns.map(column => escaped(column.title)).join(" & ")} \\\\`, "\\midrule",
        ...sortedRows(table).map(row => `${part(row).map(cell).join(" & ")} \\\\`),
        "\\bottomrule", "\\end{tabular}", "\\end{table*}",
      );
    }
  }
  return `${lines.join("\n")}\n`;
}

const fileName = name => `${name}-${view.figure.name}-${view.selection}-${view.scope}`.replace(/[^\w.]+/g, "-");

function download(name, suffix) {
  const text = (suffix === "csv" ? asCsv : asLatex)(view.tables[name], conditionsOf(name));
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  element("a", [], { href, download: `${fileName(name)}.${suffix}` }).click();
}
