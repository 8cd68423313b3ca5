// Names beside the chart's selected points. Plotly draws a name where it is told to, even over another.
const POINT_SIZE = 11, NAME_SIZE = 10;
// These two are in pixels, as Plotly draws a point and a name of the sizes above.
const NAME_OFFSET = 8, NAME_HEIGHT = 12;
// Where a name may stand, in order of preference. Each has its direction from the point: right, then down.
const SIDES = {
  "top center": [0, -1], "middle right": [1, 0], "middle left": [-1, 0], "bottom center": [0, 1],
  "top right": [1, -1], "top left": [-1, -1], "bottom right": [1, 1], "bottom left": [-1, 1],
};

const boxAround = (x, y, width, height) => new DOMRect(x - width / 2, y - height / 2, width, height);
const overlaps = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const holds = (outer, inner) => outer.left <= inner.left && inner.right <= outer.right && outer.top <= inner.top && inner.bottom <= outer.bottom;

// The visible selected points, with their places on the screen. The best come first.
function pointsOnScreen(chart, area) {
  const share = (value, [low, high]) => (value - low) / (high - low), sign = view.ranking.isHigherBetter ? 1 : -1;
  return chart.data.flatMap((trace, index) => {
    if (!trace.text || trace.visible === "legendonly") return [];
    const right = share(Math.log10(trace.x[0]), chart.layout.xaxis.range), up = share(trace.y[0], chart.layout.yaxis.range);
    if (Math.min(right, up) < 0 || Math.max(right, up) > 1) return [];
    return [{ trace, index, x: area.left + right * area.width, y: area.bottom - up * area.height }];
  }).sort((a, b) => sign * (a.y - b.y));
}

// Give each name the first side on which it covers no other name or point. A name with no such side is left out.
function placeNames() {
  const chart = byId("chart"), area = chart.querySelector(".nsewdrag")?.getBoundingClientRect();
  const points = area ? pointsOnScreen(chart, area) : [];
  const taken = points.map(({ x, y }) => boxAround(x, y, POINT_SIZE, POINT_SIZE));
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${NAME_SIZE}px ${FONT}`;
  const placed = points.map(({ trace, index, x, y }) => {
    const { width } = pen.measureText(trace.customdata[0].name);
    const boxOn = ([right, down]) => boxAround(
      x + right * (NAME_OFFSET + width / 2), y + down * (NAME_OFFSET + NAME_SIZE / 2) - 1, width + 2, NAME_HEIGHT);
    const isFree = box => holds(chart.getBoundingClientRect(), box) && !taken.some(other => overlaps(box, other));
    const side = Object.keys(SIDES).find(name => isFree(boxOn(SIDES[name])));
    if (side) taken.push(boxOn(SIDES[side]));
    return { trace, index, side: side ?? trace.textposition, mode: side ? "markers+text" : "markers" };
  });
  const unnamed = placed.filter(each => each.mode === "markers").map(each => each.trace.customdata[0].name);
  byId("unnamed").textContent = unnamed.length ? `Shown without a name, for lack of room: ${unnamed.join(", ")}.` : "";
  // Restyling draws the chart again, which calls this again, so it must stop once nothing moves.
  const moved = placed.filter(({ trace, side, mode }) => side !== trace.textposition || mode !== trace.mode);
  if (moved.length) {
    Plotly.restyle(chart, { textposition: moved.map(each => each.side), mode: moved.map(each => each.mode) }, moved.map(each => each.index));
  }
}
