// The metric's mean against the mean time. Python gave every tick, point and name its place.
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function drawnChart({ area: [width, height], ticks: [across, up], points }) {
  const text = (x, y, content, more) => shape("text", { x, y: y + 3.5, "text-anchor": "middle", ...more }, content);
  const rule = d => shape("path", { d, stroke: "currentColor", opacity: 0.15 });
  const drawnPoint = ([method, marks, x, y, ...name]) => Object.assign(shape("g", { class: "point" },
    shape("title", {}, method), shape("circle", { cx: x, cy: y, r: 4.5, fill: data.methods[method].color.replace("#000000", "currentColor") }),
    name.length ? text(...name, method + marks) : ""), { onclick: () => showMethod(method) });
  // The title is part of the picture, so that a saved copy says what it shows.
  return shape("svg", { viewBox: `-55 -25 ${width + 70} ${height + 65}`, fill: "currentColor", "font-size": 10, "font-family": "sans-serif" },
    text(width / 2, -15, `${view.scope || "all datasets"}; selection: ${view.selection}`),
    ...across.flatMap(([x, label]) => [rule(`M${x} 0V${height}`), text(x, height + 10, label)]),
    ...up.flatMap(([y, label]) => [rule(`M0 ${y}H${width}`), text(-5, y, label, { "text-anchor": "end" })]),
    text(width / 2, height + 28, data.time[1], { "font-size": 12 }), text(-height / 2, -45, view.title, { "font-size": 12, transform: "rotate(-90)" }),
    ...points.filter(([method]) => view.methods.includes(method)).map(drawnPoint));
}
