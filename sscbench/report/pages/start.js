// Draw the page, and draw it again whenever a choice or the address changes.
function leftOutNote() {
  const { leftOut } = view.ranking, named = leftOut.slice(0, 5).join(", ") + (leftOut.length > 5 ? ` and ${leftOut.length - 5} more` : "");
  return leftOut.length > 0 && `Left out of the ranking, as not all methods have a result on the same data: ${named}.`;
}

function drawnCaveat({ mark, text, command }) {
  const sentence = `${mark} ${text}.`.trim(), properties = { className: "warning" };
  return command ? element("details", [element("summary", sentence), "To mend that, run:", commandBox(command)], properties)
    : element("p", sentence, properties);
}

function draw() {
  view = chosenView();
  view.ranking = compared();
  view.duel = duel();
  view.tables = { ranking: rankingTables().filter(table => table.rows.length), pair: view.duel.tables, cells: cellsTables() };
  byId("headline").textContent = view.tab.headline;
  byId("verdict").textContent = verdict();
  byId("duel").textContent = view.duel.summary;
  const leftOut = leftOutNote() ? [element("p", leftOutNote(), { className: "warning" })] : [];
  byId("caveats").replaceChildren(...view.caveats.map(drawnCaveat), ...leftOut);
  for (const [name, tables] of Object.entries(view.tables)) {
    document.querySelector(`#${name} > div`).replaceChildren(...tables.map(drawnTable));
  }
  const pictures = Object.entries(view.tab.pictures).map(([alt, png]) => element("img", [], {
    alt, className: "plot", srcset: `data:image/png;base64,${png} 1.2x`,
  }));
  byId("pictures").replaceChildren(...pictures.length ? [element("h2", "Accuracy, with no filter"), side(pictures)] : []);
  const listed = lines => element("ul", lines.map(line => element("li", line)), { className: "notes" });
  const parameters = element("details", [element("summary", "Parameters in force"), listed(view.tab.parameters)]);
  byId("notes").replaceChildren(element("h2", "Notes"), listed(view.tab.notes), parameters);
  if (window.Plotly) drawChart();
}

async function start() {
  data = JSON.parse(await unpacked("data"));
  for (const id of CHOICES) {
    byId(id).addEventListener("change", () => {
      state[id] = byId(id).value;
      if (id === "field") delete state.dataset;
      draw();
      writeAddress();
    });
  }
  for (const button of document.querySelectorAll("[data-export]")) button.onclick = () => download(...button.dataset.export.split(" "));
  // The address holds the view, so a skip link must not replace it.
  for (const link of document.querySelectorAll(".skip a")) {
    link.onclick = event => { event.preventDefault(); byId(link.hash.slice(1)).focus(); };
  }
  byId("share").onclick = ({ target }) => copy(location.href, target);
  addEventListener("hashchange", () => { readAddress(); draw(); });
  readAddress();
  draw();
  document.querySelector("main").hidden = false;
  await startChart();
}

start();
