// A figure against time: every setting, each method's frontier, and the selected settings.
const COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2",
  "#7f7f7f", "#bcbd22", "#17becf"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross"];
const methods = [...new Set(Object.values(data.settings).map(setting => setting.method))];
// Plotly reads tags in names.
const asText = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const mean = numbers => numbers.reduce((sum, number) => sum + number) / numbers.length;

function gathered(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...groups.get(keyOf(item)) ?? [], item]);
  return [...groups.values()];
}

function pointOf(results, label) {
  const [x, y] = [mean(results.map(each => each.x)), mean(results.map(each => each.y))];
  return { x, y, id: results.length === 1 ? results[0].id : null, label };
}

function frontier(points, lowerIsBetter) {
  const sign = lowerIsBetter ? -1 : 1, kept = [];
  for (const point of [...points].sort((a, b) => a.x - b.x)) {
    if (!kept.length || sign * point.y > sign * kept.at(-1).y) kept.push(point);
  }
  return kept;
}

function tracesOf(method, place, results, nDatasets, figure) {
  const selected = new Set(data.selected[byId("selection").value]);
  const own = results.filter(each => each.method === method);
  const all = gathered(own, each => each.spec)
    .filter(found => found.length === nDatasets).map(found => pointOf(found, found[0].spec));
  const chosen = own.filter(each => selected.has(each.id));
  const large = chosen.length > nDatasets ? all
    : chosen.length === nDatasets ? [pointOf(chosen, nDatasets > 1 ? method : chosen[0].spec)] : [];
  const marks = [...new Set(chosen.flatMap(each => [...each.marks]))].join("");
  const color = COLOURS[place % COLOURS.length];
  const symbol = SYMBOLS[Math.floor(place / COLOURS.length) % SYMBOLS.length];
  const trace = (points, more) => ({
    x: points.map(point => point.x), y: points.map(point => point.y),
    customdata: points.map(point => point.id),
    text: points.map(point => `${asText(point.label)}<br>${short(point.y)} in ${short(point.x)} s`),
    name: asText(method) + marks, legendgroup: String(place), showlegend: false, hoverinfo: "text",
    mode: "markers", ...more,
  });
  return [
    trace(frontier(all, figure.lower),
      { mode: "lines", line: { color, width: 1.2, shape: "hv" }, opacity: 0.6, hoverinfo: "skip" }),
    trace(all, { marker: { color, symbol, size: 5, opacity: 0.45 }, showlegend: !large.length }),
    trace(large, { marker: { color, symbol, size: 12, line: { color: "#fff", width: 1 } }, showlegend: true }),
  ];
}

function drawChart() {
  const metric = byId("metric").selectedIndex, figure = data.figures[metric];
  const place = byId("dataset").selectedIndex - (data.datasets.length > 1);
  const datasets = place < 0 ? data.datasets : [data.datasets[place]];
  const results = Object.entries(data.settings)
    .map(([id, each]) => ({ ...each, id, x: each.time, y: each.values[metric] }))
    .filter(each => datasets.includes(each.dataset) && each.x > 0 && each.y != null);
  const traces = methods.flatMap((method, n) => tracesOf(method, n, results, datasets.length, figure));
  const isEmpty = traces.every(trace => !trace.x.length);
  return Plotly.react("chart", traces, {
    xaxis: { type: "log", dtick: "D2", minorloglabels: "complete", title: { text: "Running time (s)" } },
    yaxis: { title: { text: asText(figure?.title ?? "") }, zeroline: false },
    legend: { tracegroupgap: 0, font: { size: 11 } }, hovermode: "closest", margin: { t: 30, l: 60, b: 50 },
    annotations: isEmpty ? [{ text: "No setting has this figure and a time here.", showarrow: false,
      xref: "paper", yref: "paper" }] : [],
  }, { responsive: true, displaylogo: false, showSendToCloud: false });
}

async function startChart() {
  const packed = Uint8Array.from(atob(byId("plotly").textContent), letter => letter.charCodeAt(0));
  const script = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  document.head.append(element("script", await new Response(script).text()));
  await drawChart();
  // With no method that finished everywhere there is no mean to open with.
  if (data.datasets.length > 1 && byId("chart").data.every(trace => !trace.x.length)) {
    byId("dataset").selectedIndex = 1;
  }
  (await drawChart()).on("plotly_click", ({ points }) => {
    if (points[0].customdata) showRuns(points[0].customdata);
  });
  for (const id of ["selection", "metric", "dataset"]) byId(id).addEventListener("change", drawChart);
}

startChart();
