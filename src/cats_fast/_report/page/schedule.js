// The plan's rows, by node and in lanes.

/** Gives the positions that have each key. */
function grouped(keys, keyCount) {
  const offsets = new Uint32Array(keyCount + 1);
  for (const key of keys) offsets[key + 1]++;
  for (let key = 0; key < keyCount; key++) offsets[key + 1] += offsets[key];
  const next = offsets.slice();
  const members = new Uint32Array(keys.length);
  keys.forEach((key, position) => (members[next[key]++] = position));
  return (key) => members.subarray(offsets[key], offsets[key + 1]);
}

function insertDescending(numbers, added) {
  let [low, high] = [0, numbers.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (numbers[middle] > added) low = middle + 1;
    else high = middle;
  }
  numbers.splice(low, 0, added);
}

class Schedule {
  #lanes = new Map();
  #tasksOf = null;

  constructor(data) {
    Object.assign(this, data);
    this.axis = new TimeAxis(data.axis);
    const { task, node, start, end, warmUp } = this.rows;
    const before = (row) => (warmUp ? warmUp[row] : this.nodes.warmUp[node[row]]);
    this.rows.on = start.map((time, row) => time - before(row) * this.axis.perUnit);
    this.rows.lane = new Uint32Array(start.length);
    this.first = this.rows.on.reduce((least, time) => Math.min(least, time), Infinity);
    this.last = end.reduce((most, time) => Math.max(most, time), -Infinity);
    this.rowsOn = grouped(node, this.nodes.name.length);
    this.rowsOf = grouped(task, this.tasks.length);
    this.closedOn = grouped(this.closed.node, this.nodes.name.length);
  }

  tasksOf(request) {
    this.#tasksOf ??= grouped(this.requestOf, this.tables.find(({ name }) => name === "requests").targets.length);
    return this.#tasksOf(request);
  }

  /** Undefined if no task has one. */
  signalOf(row) {
    return this.signals ? this.signals[this.rows.signal[row]] || "no signal" : undefined;
  }

  /** How many lanes a node needs, and when it is on. Its rows keep their `lane` at every zoom. */
  lanesOn(node) {
    if (!this.#lanes.has(node)) this.#lanes.set(node, this.#pack(node));
    return this.#lanes.get(node);
  }

  #pack(node) {
    const rows = this.rowsOn(node);
    const { on, end, lane } = this.rows;
    const byStart = rows.slice().sort((one, other) => on[one] - on[other] || end[one] - end[other]);
    const byEnd = rows.slice().sort((one, other) => end[one] - end[other] || on[one] - on[other]);
    const free = []; // the lowest last
    const stretches = [];
    let [count, ended] = [0, 0];
    for (const row of byStart) {
      // Rows without a length would hide each other, so they hold their lane through their moment.
      const hasLeft = (other) => end[other] < on[row] || (end[other] === on[row] && on[other] < on[row]);
      for (; hasLeft(byEnd[ended]); ended++) insertDescending(free, lane[byEnd[ended]]);
      lane[row] = free.pop() ?? count++;
      const latest = stretches.at(-1);
      if (!latest || on[row] > latest.end) stretches.push({ node, begin: on[row], end: end[row], rows: 1 });
      else Object.assign(latest, { end: Math.max(latest.end, end[row]), rows: latest.rows + 1 });
    }
    return { count, stretches };
  }

  /** Node `n` has the heights from `n` to `n + 1`. */
  laneOf(row) {
    const node = this.rows.node[row];
    const height = 1 / (this.lanesOn(node).count + 0.5);
    return { middle: node + (this.rows.lane[row] + 0.75) * height, height };
  }

  /** The mean number of tasks being sampled on a node: for each band of nodes, in each column of time. */
  density(nodes, perBand, first, last, columns) {
    const { on, end } = this.rows;
    return indices(Math.ceil(nodes.length / perBand)).map((band) => {
      const members = nodes.slice(band * perBand, (band + 1) * perBand);
      const steps = new Float64Array(columns + 2);
      // Each edge is split between two columns, so that short rows keep their exact weight.
      const addEdge = (time, sign) => {
        const place = clamped((time - first) / (last - first), 0, 1) * columns;
        const column = Math.floor(place);
        steps[column] += sign * (1 - place + column);
        steps[column + 1] += sign * (place - column);
      };
      for (const node of members) {
        for (const row of this.rowsOn(node)) {
          addEdge(on[row], 1);
          addEdge(end[row], -1);
        }
      }
      let depth = 0;
      return indices(columns).map((column) => ((depth += steps[column]) > 1e-9 ? depth / members.length : 0));
    });
  }
}
