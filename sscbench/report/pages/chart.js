// The metric against time: every setting, each method's frontier, and the selected settings.
const SYMBOLS = {
  o: "circle", s: "square", D: "diamond", "^": "triangle-up", v: "triangle-down", P: "cross", "*": "star",
  X: "x", "<": "triangle-left", ">": "triangle-right", p: "pentagon",
};
const FONT = '"Open Sans", verdana, arial, sans-serif';
// Plotly reads tags in names.
const asText = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const themeColour = name => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

// The mean of some settings, one on each dataset, or null unless all have both figures.
function pointOf(places, label) {
  const values = places.map(place => data.settings[place]?.values ?? {});
  const [times, figures] = [data.time, view.figure.name].map(name => values.map(each => each[name]));
  const isWhole = places.length === view.datasets.length && times.every(time => time > 0) && !figures.includes(undefined);
  return isWhole ? { x: mean(times), y: mean(figures) * view.figure.factor, places, label } : null;
}

function frontier(points) {
  const sign = view.ranking.isHigherBetter ? 1 : -1, kept = [];
  for (const point of [...points].sort((a, b) => a.x - b.x)) {
    if (!kept.length || sign * point.y > sign * kept.at(-1).y) kept.push(point);
  }
  return kept;
}

function tracesOf(method, chosen) {
  const { family, look } = data.methods[method], bySpec = new Map();
  // With no selection, each setting is a method of its own, and has no others behind it.
  data.settings.forEach((each, place) => {
    if (view.tab.headline && each.family === family && view.datasets.includes(each.dataset)) {
      bySpec.set(each.spec, [...bySpec.get(each.spec) ?? [], place]);
    }
  });
  const all = [...bySpec].map(([spec, places]) => pointOf(places, spec)).filter(Boolean);
  const color = look.color === "#000000" ? themeColour("--text") : look.color, symbol = SYMBOLS[look.marker];
  const name = method + marksOf(method, view.datasets, view.clock);
  const trace = (points, more) => ({
    x: points.map(point => point.x), y: points.map(point => point.y), customdata: points.map(point => ({ method, name, places: point.places })),
    hovertext: points.map(point => `${asText(point.label)}<br>${short(point.y)} in ${short(point.x)} s`),
    name: asText(name), legendgroup: method, showlegend: false, hoverinfo: "text", mode: "markers", cliponaxis: false, ...more,
  });
  return [
    trace(frontier(all), { mode: "lines", line: { color, width: 1.2, shape: "hv" }, opacity: 0.5, hoverinfo: "skip" }),
    trace(all, { marker: { color, symbol, size: 5, opacity: 0.4 } }),
    trace([chosen], { marker: { color, symbol, size: POINT_SIZE }, text: [asText(name)], textfont: { size: NAME_SIZE }, showlegend: true }),
  ];
}

function drawChart() {
  const chosen = view.methods.filter(method => data.methods[method])
    .map(method => [method, pointOf(view.datasets.map(name => view.cellAt(method, name).setting), method)]);
  const missing = chosen.filter(([, point]) => !point).map(([method]) => method);
  byId("unplotted").textContent = missing.length ? `Not shown, as they lack this figure or a time on some dataset: ${missing.join(", ")}.` : "";
  const traces = chosen.filter(([, point]) => point).flatMap(([method, point]) => tracesOf(method, point));
  const [paper, grid] = [themeColour("--paper"), themeColour("--line")];
  // The title is part of the picture, so that a saved copy says what it shows.
  return Plotly.react("chart", traces, {
    title: { text: `${asText(view.scope)}<br>selection: ${view.selection}`, font: { size: 12 } },
    xaxis: { type: "log", title: { text: asText(view.clock.title) }, gridcolor: grid, exponentformat: "none", dtick: "D2", minorloglabels: "complete" },
    yaxis: { title: { text: asText(view.figure.title) }, zeroline: false, gridcolor: grid, maxallowed: view.figure.factor === 100 ? 100 : undefined },
    paper_bgcolor: paper, plot_bgcolor: paper, font: { color: themeColour("--text"), family: FONT },
    showlegend: innerWidth > 700, legend: { tracegroupgap: 0, font: { size: 10 } },
    hovermode: "closest", dragmode: innerWidth > 700 ? "zoom" : false, margin: { t: 60, l: 55, b: 50, r: 20 },
  }, { responsive: true, displaylogo: false, showSendToCloud: false, toImageButtonOptions: { filename: fileName("against-time"), scale: 2 } });
}

async function startChart() {
  document.head.append(element("script", await unpacked("plotly")));
  const chart = await drawChart();
  chart.on("plotly_afterplot", placeNames);
  placeNames();
  chart.on("plotly_click", ({ points: [{ customdata: { method, places } }] }) => {
    if (places.length === 1) showRuns(places[0]);
    else showMethod(method, places);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawChart);
}
