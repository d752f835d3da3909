// First legs from one origin, by the rules of solver/prepared.py.

const TOLERANCE = 1e-9;
const TIE = 1e-12;

/** Whether `value` is at most `limit`, but for rounding. */
const within = (value, limit, tolerance = TOLERANCE) => value <= limit + tolerance * Math.max(Math.abs(limit), 1);
const below = (value, limit) => !within(limit, value, TIE);

/** Of equally cheap paths, the one that takes the fewest minutes is the better. */
function isBetter(cost, minutes, oldCost, oldMinutes) {
  return below(cost, oldCost) || (!below(oldCost, cost) && below(minutes, oldMinutes));
}

/** The arcs that leave node n are order[first[n]] up to order[first[n + 1]]. */
function adjacency(tails, nodeCount) {
  const first = new Int32Array(nodeCount + 1);
  for (const tail of tails) first[tail + 1]++;
  for (let node = 0; node < nodeCount; node++) first[node + 1] += first[node];
  const free = first.slice();
  const order = new Int32Array(tails.length);
  tails.forEach((tail, arc) => (order[free[tail]++] = arc));
  return { first, order };
}

class Queue {
  keys = [];
  nodes = [];

  push(key, node) {
    const { keys, nodes } = this;
    let at = keys.length;
    for (let parent; at > 0 && keys[(parent = (at - 1) >> 1)] > key; at = parent) {
      keys[at] = keys[parent];
      nodes[at] = nodes[parent];
    }
    keys[at] = key;
    nodes[at] = node;
  }

  pop() {
    const { keys, nodes } = this;
    const least = nodes[0];
    const key = keys.pop();
    const node = nodes.pop();
    if (!keys.length) return least;
    let at = 0;
    for (let child = 1; child < keys.length; at = child, child = 2 * at + 1) {
      if (child + 1 < keys.length && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= key) break;
      keys[at] = keys[child];
      nodes[at] = nodes[child];
    }
    keys[at] = key;
    nodes[at] = node;
    return least;
  }
}

/** Dijkstra's search of a way's first network, in which arcs cost `costs`. */
function growTree(way, root, costs) {
  const { head, minutes: arcMinutes } = way.first;
  const { first, order } = (way.leaving ??= adjacency(way.first.tail, way.nodeCount));
  const cost = new Float64Array(way.nodeCount).fill(Infinity);
  const minutes = cost.slice();
  const lastArc = new Int32Array(way.nodeCount).fill(-1);
  // A node whose label improves in minutes alone is scanned again.
  const waiting = new Uint8Array(way.nodeCount);
  const queue = new Queue();
  cost[root] = minutes[root] = 0;
  waiting[root] = 1;
  queue.push(0, root);
  while (queue.keys.length) {
    const node = queue.pop();
    if (!waiting[node]) continue;
    waiting[node] = 0;
    for (let slot = first[node]; slot < first[node + 1]; slot++) {
      const arc = order[slot];
      const next = head[arc];
      const newCost = cost[node] + costs[arc];
      const newMinutes = minutes[node] + arcMinutes[arc];
      if (!isBetter(newCost, newMinutes, cost[next], minutes[next])) continue;
      cost[next] = newCost;
      minutes[next] = newMinutes;
      lastArc[next] = arc;
      waiting[next] = 1;
      queue.push(newCost, next);
    }
  }
  return { cost, minutes, lastArc };
}

function accessArcs(way, zone) {
  return range(0, way.access.tail.length).filter((arc) => way.access.tail[arc] === zone);
}

/**
 * The cheapest first leg to each station. `driven` holds those that use a road arc, as a valid route must, and `plain`
 * those that need not.
 */
function firstLegs(way, zone) {
  const { access, transfer } = way;
  const driven = [];
  const plain = [];
  for (const accessArc of accessArcs(way, zone)) {
    const root = access.head[accessArc];
    const tree = growTree(way, root, way.first.cost);
    transfer.tail.forEach((node, transferArc) => {
      const cost = access.cost[accessArc] + tree.cost[node] + transfer.cost[transferArc];
      if (cost === Infinity) return;
      const station = transfer.head[transferArc];
      const drive = tree.minutes[node];
      const minutes = access.minutes[accessArc] + drive + transfer.minutes[transferArc];
      const leg = { accessArc, transferArc, station, cost, drive, minutes, tree, node, drives: node !== root };
      for (const best of leg.drives ? [driven, plain] : [plain]) {
        const old = best[station];
        if (!old || isBetter(cost, drive, old.cost, old.drive)) best[station] = leg;
      }
    });
  }
  return { driven, plain };
}

/** The arcs of a first leg, from the origin outwards. */
function firstLegArcs(way, { tree, node }) {
  const arcs = [];
  for (let arc = tree.lastArc[node]; arc >= 0; arc = tree.lastArc[way.first.tail[arc]]) arcs.push(arc);
  return arcs.reverse();
}

/** Minutes to each zone by car alone: the walk to the road, the quickest drive, and the like walk at the far end. */
function carMinutes(study, zone) {
  const { access, first } = study.out;
  const minutes = new Float64Array(study.zones.ids.length).fill(Infinity);
  for (const start of accessArcs(study.out, zone)) {
    const drive = growTree(study.out, access.head[start], first.minutes).cost;
    access.tail.forEach((end, arc) => {
      const whole = access.minutes[start] + drive[access.head[arc]] + access.minutes[arc] + study.destinationParking;
      minutes[end] = Math.min(minutes[end], whole);
    });
  }
  return minutes;
}
