// From a value to its colour, and the legend that says so.

const RAMPS = {
  time: ["#fdf3c4", "#b5dcb0", "#62b6bd", "#3b7fb5", "#343f87"],
  amount: ["#eef3f7", "#82b6d6", "#1c5c9c"],
  gain: ["#ac2a25", "#e3805a", "#f7cbb0", "#f2f2ee", "#bcd8e9", "#6aa3cb", "#1c5c9c"],
};
RAMPS.loss = [...RAMPS.gain].reverse();
const NO_VALUE = "#d9dbde";

function shade(ramp, share) {
  const place = share * (ramp.length - 1);
  const low = Math.min(Math.floor(place), ramp.length - 2);
  const [from, to] = [channels(ramp[low]), channels(ramp[low + 1])];
  return `rgb(${from.map((channel, i) => Math.round(channel + (to[i] - channel) * (place - low)))})`;
}

/** Hues a golden angle apart, so that stations which follow each other differ. */
const stationColour = (station) => `hsl(${(station * 137.508) % 360} 52% ${62 + (station % 3) * 7}%)`;

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((step) => step * power >= value * (1 - 1e-9));
}

const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];

function evenBreaks(sorted) {
  const [low, high] = [quantile(sorted, 0.03), quantile(sorted, 0.97)];
  if (!(high - low > 1e-6)) return sorted.length ? [Math.floor(low), Math.floor(low) + 1] : [];
  const step = roundUp((high - low) / 9);
  return range(Math.floor(low / step) + 1, Math.ceil(high / step)).map((count) => count * step);
}

/** The same classes either side of zero, with a narrow one for no change. */
function divergingBreaks(sorted) {
  const sizes = sorted
    .map(Math.abs)
    .filter((size) => size > 1e-6)
    .sort();
  const step = roundUp(Math.max((quantile(sizes, 0.95) ?? 1) / 3, 0.1));
  return [-2 * step, -step, -step / 10, step / 10, step, 2 * step];
}

/** A theme is a label, a scale, a unit and a value for each zone. */
function colourScale({ label, scale, unit, values }, stationNames) {
  if (scale === "station") {
    return {
      colour: (value) => (value >= 0 ? stationColour(value) : NO_VALUE),
      text: (value) => (value >= 0 ? `boards at ${stationNames[value]}` : ""),
      legend: [element("b", label), element("div", "One colour a station. Point at a zone for its name.")],
    };
  }
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  const diverges = scale === "gain" || scale === "loss";
  const breaks = diverges ? divergingBreaks(sorted) : evenBreaks(sorted);
  const colours = range(0, breaks.length + 1).map((place) => shade(RAMPS[scale], place / (breaks.length || 1)));
  const brief = (value) =>
    value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }).replace("-", "−");
  const swatch = (colour, place) =>
    styled(element("span", place < breaks.length && element("small", brief(breaks[place]))), { background: colour });
  return {
    colour: (value) => (Number.isFinite(value) ? colours[breaks.filter((bound) => value >= bound).length] : NO_VALUE),
    text: (value) => (Number.isFinite(value) ? `${figure(value, unit === "min" ? 1 : 0)} ${unit}` : ""),
    legend: [
      element("b", unit ? `${label} (${unit})` : label),
      sorted.length > 0 && element("div.ramp", colours.map(swatch)),
    ],
  };
}
