// The dialog that shows one setting's runs, or says what a method or a dataset is.
const side = children => element("div", children, { className: "side" });
const captioned = (content, caption) => element("figure", [content, element("figcaption", caption)], { className: "scroll" });

function showDialog(title, content) {
  const dialog = byId("dialog");
  dialog.lastElementChild.replaceWith(element("div", [element("h2", title, { id: "dialog-title" }), ...content]));
  if (dialog.open) dialog.querySelector("button").focus();
  else dialog.showModal();
}

// A small table that leads to the runs of each of these settings.
function settingsTable(places, heading, nameOf, current) {
  const line = place => {
    const each = data.settings[place], value = each.values[view.figure.name];
    return element("tr", [
      element("th", element("button", nameOf(each), { className: "name", onclick: () => showRuns(place) })),
      element("td", [value != null && written(value, view.figure), ...each.failures].filter(Boolean).join(", ")),
      element("td", written(each.values[data.time], view.clock)),
    ], { className: place === current ? "current" : "" });
  };
  const headings = element("tr", [heading, view.figure.title, view.clock.title].map(text => element("th", text)));
  return element("div", element("table", [element("thead", headings), element("tbody", places.map(line))]), { className: "scroll" });
}

function showMethod(method, places = view.datasets.map(name => view.cellAt(method, name).setting)) {
  const about = data.methods[method].about.map(text => element("p", text));
  showDialog(method, [...about, settingsTable(places.filter(place => place != null), "Dataset", each => each.dataset)]);
}

function showDataset(name) {
  showDialog(name, [`Field: ${fieldOf(name)}.`, ...data.datasets[name].about].map(text => element("p", text)));
}

function picturesOf({ affinity, confusion, confusion_counts: counts } = {}) {
  const image = (png, alt) => element("img", [], { alt, src: `data:image/png;base64,${png}` });
  const line = numbers => element("tr", numbers.map(number => element("td", String(number))));
  return side([
    !!affinity && captioned(image(affinity, "affinity"), "The graph, with samples ordered by class. Dark is a strong link."),
    !!confusion && captioned(image(confusion, "confusion matrix"), "Classes down, and their matched clusters across."),
    !!counts && captioned(element("table", counts.map(line)), "The same, in samples."),
  ]);
}

function factsOf([title, numbers]) {
  const pairs = numbers.flatMap(number => {
    const [name, ...value] = data.facts[number].split("\t");
    return [element("dt", name), element("dd", value.join(" "))];
  });
  return element("div", [element("h3", title), element("dl", pairs)]);
}

function detailsOf(run, place) {
  const summary = [`Seed ${run.seed ?? "unknown"}: ${run.status}`];
  if (run.accuracy != null) summary.push(`accuracy ${(100 * run.accuracy).toFixed(2)}%`);
  if (run.time != null) summary.push(`${short(run.time)} s`);
  return element("details", [
    element("summary", summary.join(", ")),
    ...[run.message, ...run.warnings ?? []].filter(Boolean).map(text => element("p", text, { className: "warning" })),
    !!run.command && commandBox(run.command.map(part => data.facts[part]).join("")),
    picturesOf(run.pictures),
    side(Object.entries(run.details).map(factsOf)),
    !!run.log && element("pre", run.log),
  ], { open: place === 0 });
}

function showRuns(place) {
  const shown = data.settings[place];
  const siblings = [...data.settings.keys()].filter(at => data.settings[at].family === shown.family && data.settings[at].dataset === shown.dataset);
  // A seed that failed comes first, so that it cannot hide below a good one.
  const runs = [...shown.runs].sort((a, b) => (a.status === "ok") - (b.status === "ok"));
  showDialog(`${shown.spec} on ${shown.dataset}`, [
    ...runs.map(detailsOf),
    siblings.length > 1 && settingsTable(siblings, "Setting", each => each.spec, place),
  ]);
}
