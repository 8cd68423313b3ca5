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
    const each = data.settings[place];
    return element("tr", [
      element("th", element("button", nameOf(each), { className: "name", onclick: () => showRuns(place) })),
      element("td", [each.means[view.metric], ...each.failures].filter(Boolean).join(", ")),
      element("td", each.means[data.time[0]] ?? "\u2013"),
    ], { className: place === current ? "current" : "" });
  };
  const headings = element("tr", [heading, view.title, data.time[1]].map(text => element("th", text)));
  return element("div", element("table", [element("thead", headings), element("tbody", places.map(line))]), { className: "scroll" });
}

// The command that repeats these settings' runs. Those that differ only in their dataset share one.
function commandsOf(places) {
  const joined = new Map();
  for (const [method, dataset, flags] of places.map(place => data.settings[place].command.map(part => data.facts[part]))) {
    if (method) joined.set(method + flags, [(joined.get(method + flags)?.[0] ?? method) + (dataset ?? ""), flags]);
  }
  return joined.size > 0 && commandBox([...joined.values()].map(parts => parts.join("")).join(" && "));
}

function showMethod(method) {
  const places = [...new Set(view.lines.flatMap(line => cellsOn(line, [method])[0].setting ?? []))];
  const about = data.methods[method].about.map(text => element("p", text));
  showDialog(method, [...about, settingsTable(places, "Dataset", each => each.dataset), commandsOf(places)]);
}

function showDataset(name) {
  showDialog(name, [`Field: ${data.datasets[name].field}.`, ...data.datasets[name].about].map(text => element("p", text)));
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
  return element("details", [
    element("summary", run.summary),
    ...(run.warnings ?? []).map(text => element("p", text, { className: "warning" })),
    picturesOf(run.pictures),
    side(Object.entries(run.details ?? {}).map(factsOf)),
    !!run.log && element("pre", run.log),
  ], { open: place === 0 });
}

function showRuns(place) {
  const shown = data.settings[place];
  const siblings = [...data.settings.keys()].filter(at => data.settings[at].family === shown.family && data.settings[at].dataset === shown.dataset);
  showDialog(`${shown.spec} on ${shown.dataset}`, [
    commandsOf([place]),
    ...shown.runs.map(detailsOf),
    siblings.length > 1 && settingsTable(siblings, "Setting", each => each.spec, place),
  ]);
}
