// The dialog that shows one setting's runs. All text goes in as text.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[children].flat().filter(child => child !== undefined && child !== false));
  return made;
}

const short = number => number == null ? "\u2013" : String(Number(number.toPrecision(4)));
const side = children => element("div", children, { className: "side" });

function captioned(content, caption) {
  return element("figure", [content, element("figcaption", caption)], { className: "scroll" });
}

function picturesOf({ affinity, confusion, confusion_counts: counts } = {}) {
  const image = (png, alt) => element("img", [], { alt, src: "data:image/png;base64," + png });
  const line = numbers => element("tr", numbers.map(number => element("td", String(number))));
  return side([
    !!affinity && captioned(image(affinity, "affinity"),
      "Affinity, samples ordered by class. Darkness is the square root of the mean weight."),
    !!confusion && captioned(image(confusion, "confusion matrix"),
      "Confusion matrix: classes down, their matched clusters across."),
    !!counts && captioned(element("table", counts.map(line)), "The same, in samples."),
  ]);
}

function factsOf([title, numbers]) {
  const pairs = numbers.flatMap(number => {
    const [name, ...value] = data.facts[number].split("\t");
    return [element("dt", name), element("dd", value.join(" "))];
  });
  return element("div", [element("h4", title), element("dl", pairs)]);
}

function detailsOf(run, place) {
  const summary = [`Seed ${run.seed}: ${run.status}`];
  if (run.accuracy != null) summary.push(`accuracy ${(100 * run.accuracy).toFixed(2)}%`);
  if (run.time != null) summary.push(`${short(run.time)} s`);
  return element("details", [
    element("summary", summary.join(", ")),
    !!run.message && element("p", run.message),
    ...(run.warnings ?? []).map(warning => element("p", warning, { className: "warning" })),
    !!run.command && captioned(element("pre", run.command.map(part => data.facts[part]).join("")),
      "This command repeats the run."),
    picturesOf(run.pictures),
    side(Object.entries(run.details).map(factsOf)),
    !!run.log && element("pre", run.log),
  ], { open: place === 0 });
}

function siblingsOf(shown) {
  const siblings = Object.entries(data.settings)
    .filter(([, other]) => other.method === shown.method && other.dataset === shown.dataset);
  const line = ([id, each]) => element("tr", [
    element("th", element("button", each.spec, { onclick: () => showRuns(id) })),
    element("td", each.status || short(each.values[0])),
    element("td", short(each.time)),
  ], { className: each === shown ? "current" : "" });
  const headings = ["Setting", data.figures[0]?.title, "Time (s)"].map(text => element("th", text));
  const table = element("table",
    [element("thead", element("tr", headings)), element("tbody", siblings.map(line))]);
  return siblings.length > 1 && element("div", table, { className: "scroll" });
}

function showRuns(id) {
  const setting = data.settings[id], dialog = byId("runs");
  const content = [element("h2", id), siblingsOf(setting), ...setting.runs.map(detailsOf)];
  dialog.lastElementChild.replaceWith(element("div", content));
  if (!dialog.open) dialog.showModal();
}
