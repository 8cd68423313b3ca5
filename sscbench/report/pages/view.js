// What the reader has chosen. It is kept in the address, so that a view can be sent.
const CHOICES = ["selection", "metric", "field", "dataset", "cost", "a", "b"];
const COSTS = [0.1, 0.3, 1, 3, 10, 30, 100];
let data, state = {}, view;

function readAddress() {
  state = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

function writeAddress() {
  const given = Object.entries(state).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(given)}`);
}

const fieldOf = dataset => data.datasets[dataset].field;

// A figure as `Figure.text` writes it, with as many decimals as `like` would get.
function written(value, figure, like = value) {
  if (value == null) return "\u2013";
  const size = Math.abs(like * figure.factor);
  const bySize = size ? Math.min(Math.max(2 - Math.floor(Math.log10(size)), 0), 6) : 0;
  return (value * figure.factor).toFixed(figure.decimals ?? bySize);
}

function cellOf([text, spread, mark, style, value, setting]) {
  return { text, spread, mark, style, value, setting };
}

// The method's mean time. A run that reached the time limit took at least that long.
function timeOf(settings) {
  const isStopped = each => each.values[data.time] == null && each.failures.includes("timeout");
  const times = settings.map(each => isStopped(each) ? each.timeLimit : each.values[data.time]);
  return { value: times.includes(undefined) || times.includes(null) ? null : mean(times), isBound: settings.some(isStopped) };
}

// Fill the switches, and narrow the results to what they say.
function chosenView() {
  const choose = (id, options) => setOptions(id, options, state[id] ?? "");
  const selection = choose("selection", Object.keys(data.selections).map(name => [name]));
  const tab = data.selections[selection];
  const metric = choose("metric", data.figures.map(each => [each.name, each.title]));
  const field = choose("field", [["", "all"], ...[...new Set(tab.datasets.map(fieldOf))].sort().map(name => [name])]);
  const inField = tab.datasets.filter(name => !field || fieldOf(name) === field);
  const dataset = choose("dataset", [["", "all"], ...inField.map(name => [name])]);
  const cost = choose("cost", [["", "any"], ...COSTS.map(limit => [String(limit), `up to ${limit} s`])]);
  byId("selection").parentNode.style.display = Object.keys(data.selections).length > 1 ? "" : "none";

  const datasets = dataset ? [dataset] : inField;
  const lines = tab.lines[metric].filter(line => datasets.includes(line.dataset));
  const cellAt = (method, name) => cellOf(lines.find(line => line.label === name).cells[tab.methods.indexOf(method)]);
  const settingsOf = (method, names = datasets) => names.map(name => data.settings[cellAt(method, name).setting]).filter(Boolean);
  const methods = tab.methods.filter(method => {
    const time = timeOf(settingsOf(method));
    return !cost || (time.value != null && !time.isBound && time.value <= Number(cost));
  });
  const places = new Set(methods.flatMap(method => datasets.map(name => cellAt(method, name).setting)));
  const caveats = tab.caveats.filter(caveat => caveat.settings.some(place => places.has(place))
    && (!caveat.figures || caveat.figures.some(name => name === metric || name === data.time)));
  const scope = dataset || `${counted(datasets.length, "dataset")}${field ? ` of the field ${field}` : ""}`;
  const figureOf = name => data.figures.find(each => each.name === name);
  return { selection, tab, figure: figureOf(metric), clock: figureOf(data.time), cost, scope, methods, datasets, lines, cellAt, settingsOf, caveats };
}

function marksOf(method, datasets, figure) {
  const own = datasets.map(name => view.cellAt(method, name).setting);
  const found = view.caveats.filter(caveat => (!caveat.figures || caveat.figures.includes(figure.name))
    && caveat.settings.some(place => own.includes(place)));
  return [...new Set(found.map(caveat => caveat.mark))].join("");
}

// Rank the methods on the datasets that all were tried on. A failure is a result, and a skip is not.
function compared() {
  const { figure, cellAt } = view, isHigherBetter = figure.higher_is_better !== false;
  const wasTried = (method, name) => {
    const cell = cellAt(method, name), runs = data.settings[cell.setting]?.runs ?? [];
    return cell.value != null || (!runs.some(run => run.status === "ok") && runs.some(run => run.status !== "skipped"));
  };
  const methods = view.methods.filter(method => view.datasets.some(name => wasTried(method, name)));
  const datasets = view.datasets.filter(name => !view.tab.mixedData.includes(name) && methods.every(method => wasTried(method, name)));
  const found = datasets.map(name => methods.map(method => cellAt(method, name).value));
  const filled = found.map(line => withFailures(line, isHigherBetter)), places = found.map(line => placesOf(line, isHigherBetter));
  const standings = (datasets.length ? methods : []).map((method, at) => {
    const settings = view.settingsOf(method, datasets), values = filled.map(line => line[at]);
    const failed = settings.filter(each => each.failures.length).length;
    const finished = found.map(line => line[at]).filter(value => value != null);
    return {
      method, at, failed, values, mean: mean(values), radius: radiusOf(values), meanFinished: mean(finished),
      rank: mean(places.map(line => line[at])), time: timeOf(settings), isApart: failed > data.maxFailedShare * datasets.length,
    };
  }).sort((a, b) => a.rank - b.rank || (b.mean - a.mean) * (isHigherBetter ? 1 : -1));
  const leftOut = [...view.methods.filter(name => !methods.includes(name)), ...view.datasets.filter(name => !datasets.includes(name))];
  return { datasets, standings, leftOut, isHigherBetter, found, tests: standings.length ? testsOfAllPairs(found, isHigherBetter) : [] };
}

const testOf = (first, second) => view.ranking.tests.find(test => test.a === Math.min(first.at, second.at) && test.b === Math.max(first.at, second.at));

function verdict() {
  const { figure, ranking } = view, [leader, ...others] = ranking.standings.filter(each => !each.isApart);
  if (!ranking.standings.some(each => each.meanFinished != null)) return "There is no figure to rank here. The table of each dataset says why.";
  if (!leader) return "Every method failed on over a tenth of the datasets, so none is ranked.";
  if (figure.higher_is_better == null) return `Neither end of ${figure.title} is the better, so the order says nothing of merit.`;
  const time = leader.time.value == null ? "" : `, in ${short(leader.time.value)} s`;
  const lead = `${leader.method}${marksOf(leader.method, ranking.datasets, figure)} ${others.length ? "ranks first" : "is ranked alone"}. `
    + `${figure.title}: ${written(leader.mean, figure)}${time}.`;
  const nAlike = others.filter(other => !testOf(leader, other).differs).length;
  if (!others.length) return lead;
  return `${lead} ${nAlike ? `No test over ${counted(ranking.datasets.length, "dataset")} tells it from ${nAlike} of the ${counted(others.length, "other")}.` : "Tests tell it from all the others that are ranked."}`;
}
