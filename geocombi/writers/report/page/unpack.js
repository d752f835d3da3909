// Reads what packing.py and shapes.py wrote.

const STEPS_PER_DEGREE = 100000;
const NOWHERE = 999 * STEPS_PER_DEGREE;

async function unpack(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const arrays = bytes.subarray(end);
  const revive = (_, value) => (value?.$array ? typedArray(value, arrays) : value);
  return JSON.parse(new TextDecoder().decode(bytes.subarray(4, end)), revive);
}

function typedArray({ $array: kind, start, length }, bytes) {
  if (kind === "float64") return new Float64Array(bytes.slice(start, start + 8 * length).buffer);
  const words = new Int32Array(length);
  for (let i = 0, at = start; i < length; i++, at++) {
    words[i] = bytes[at] | (bytes[at + length] << 8) | (bytes[at + 2 * length] << 16) | (bytes[at + 3 * length] << 24);
  }
  if (kind === "float32") return new Float32Array(words.buffer);
  for (let i = 0, sum = 0; i < length; i++) words[i] = sum += (words[i] >>> 1) ^ -(words[i] & 1);
  return words;
}

const range = (start, end) => Array.from({ length: end - start }, (_, i) => start + i);

/** Latitude and longitude, as Leaflet takes them; null for a place that has none. */
function pointAt({ x, y }, row) {
  return row < 0 || x[row] === NOWHERE ? null : [y[row] / STEPS_PER_DEGREE, x[row] / STEPS_PER_DEGREE];
}

function runAt(runs, run) {
  return range(runs.first[run], runs.first[run + 1]).map((point) => pointAt(runs, point));
}

/** The points of an arc's line, in its direction. */
function lineAt(lines, arc) {
  const points = runAt(lines, lines.shape[arc] >> 1);
  return lines.shape[arc] & 1 ? points.reverse() : points;
}

/** For each of `count` owners, its parts or rings. */
function partsByOwner(parts, count) {
  const owned = Array.from({ length: count }, () => []);
  parts.owner.forEach((owner, run) => owned[owner].push(runAt(parts, run)));
  return owned;
}
