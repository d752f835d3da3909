// Many lines, painted tile by tile straight from their arrays. Leaflet's own paths are too slow for a city's streets.

/** The points of `runs` on a map of the world that is one unit wide, and the box round each run. */
function projected(runs) {
  const x = Float64Array.from(runs.x, (step) => step / STEPS_PER_DEGREE / 360 + 0.5);
  const y = Float64Array.from(
    runs.y,
    (step) => 0.5 - Math.asinh(Math.tan((step / STEPS_PER_DEGREE / 180) * Math.PI)) / (2 * Math.PI),
  );
  const boxes = new Float64Array(4 * (runs.first.length - 1));
  for (let run = 0; run < runs.first.length - 1; run++) {
    let [west, north, east, south] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let point = runs.first[run]; point < runs.first[run + 1]; point++) {
      west = Math.min(west, x[point]);
      east = Math.max(east, x[point]);
      north = Math.min(north, y[point]);
      south = Math.max(south, y[point]);
    }
    boxes.set([west, north, east, south], 4 * run);
  }
  return { x, y, boxes };
}

/** Each stroke draws the runs `chosen` of its `runs`, in a colour and at a width that depends on the zoom. */
const LineTiles = L.GridLayer.extend({
  initialize(strokes, options) {
    L.setOptions(this, { tileSize: 512, updateWhenZooming: false, ...options });
    this.strokes = strokes;
  },

  createTile({ x, y, z }) {
    const size = this.options.tileSize;
    const sharpness = Math.min(window.devicePixelRatio, 2);
    const tile = Object.assign(document.createElement("canvas"), { width: size * sharpness, height: size * sharpness });
    const pen = tile.getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.lineCap = pen.lineJoin = "round";
    for (const stroke of this.strokes) this.paint(pen, stroke, x * size, y * size, z);
    return tile;
  },

  paint(pen, { runs, chosen, colour, width }, left, top, zoom) {
    const { x, y, boxes } = (runs.projected ??= projected(runs));
    const world = 256 * 2 ** zoom;
    const margin = (pen.lineWidth = width(zoom));
    const [west, north] = [(left - margin) / world, (top - margin) / world];
    const span = (this.options.tileSize + 2 * margin) / world;
    pen.strokeStyle = colour;
    pen.beginPath();
    let waiting = 0;
    for (const run of chosen) {
      const at = 4 * run;
      if (boxes[at] > west + span || boxes[at + 1] > north + span || boxes[at + 2] < west || boxes[at + 3] < north)
        continue;
      const start = runs.first[run];
      pen.moveTo(x[start] * world - left, y[start] * world - top);
      for (let point = start + 1; point < runs.first[run + 1]; point++)
        pen.lineTo(x[point] * world - left, y[point] * world - top);
      // Many short paths are stroked much sooner than one long one.
      if (++waiting % 200 === 0) {
        pen.stroke();
        pen.beginPath();
      }
    }
    pen.stroke();
  },
});

/** The greatest amount of any arc on each distinct drawing: that of a street's busier direction. */
function byDrawing(lines, amountOf) {
  const most = new Float64Array(lines.first.length - 1);
  lines.shape.forEach((shape, arc) => (most[shape >> 1] = Math.max(most[shape >> 1], amountOf(arc))));
  return most;
}

const WIDEST_LOAD = 14;

/** Strokes whose widths, to half a pixel, are in proportion to each run's trips. */
function loadStrokes(runs, trips, most, colour) {
  const byWidth = new Map();
  trips.forEach((amount, run) => {
    if (!(amount > 0)) return;
    const width = Math.max(0.75, Math.round((2 * WIDEST_LOAD * amount) / most) / 2);
    if (!byWidth.has(width)) byWidth.set(width, []);
    byWidth.get(width).push(run);
  });
  return Array.from(byWidth, ([width, chosen]) => ({ runs, chosen, colour, width: () => width }));
}
