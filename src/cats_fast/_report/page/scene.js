// One view of the timeline as Plotly's traces: tasks where they fit, else intervals, else a density.

const MOST_BARS = 2500;
const MOST_NODES_IN_BARS = 130;
const MOST_BANDS = 128;
const DENSITY_COLUMNS = 480;
const PIXELS = {
  margins: MARGINS.t + MARGINS.b,
  least: 260,
  most: 666,
  lane: 20,
  thinnestLane: 4,
  text: 10,
  tick: 13,
  letter: 8,
};
const HINTS = {
  tasks: "Each bar is a task on a node: click one to see its window.",
  intervals: "Each bar is a stretch in which a node is on: click one to see its tasks.",
  density: "There are too many tasks to draw one by one: click to look closer.",
};

class Scene {
  constructor(schedule, view, [width, height], selectedTask) {
    const { first, last, top, bottom } = view;
    Object.assign(this, view, { schedule, width, height, selectedTask });
    this.times = schedule.axis.viewOf(first, last);
    this.pixelsPerTime = (width - PIXELS.margins) / (last - first);
    this.pixelsPerNode = (height - PIXELS.margins) / (bottom - top);
    this.nodes = indices(Math.ceil(bottom) - Math.floor(top)).map((step) => Math.floor(top) + step);
    this.rows = this.#rowsInView();
    const isThin = (row) => schedule.laneOf(row).height * this.pixelsPerNode < PIXELS.thinnestLane;
    const isBlurred =
      this.rows && bottom - top > 1.01 && this.rows.filter(isThin).length > this.rows.length / 2;
    this.shows = !this.rows ? "density" : isBlurred ? "intervals" : "tasks";
  }

  layout() {
    const shapes = [...this.schedule.now].map(this.times.place).map((x) => ({
      ...{ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper" },
      ...{ line: { color: "black", width: 1.5, dash: "dash" }, name: "now", showlegend: true },
    }));
    const yaxis = this.#nodeAxis();
    const letters = Math.max(0, ...yaxis.ticktext.map((text) => text.length));
    // Margins that Plotly has to widen make it draw everything twice.
    const l = 40 + Math.min(letters, LONGEST_LABEL) * PIXELS.letter;
    const margin = { ...MARGINS, l, r: this.shows === "density" ? COLOUR_BAR_MARGIN : MARGINS.r };
    return { height: this.height, margin, showlegend: true, xaxis: this.times.layout, yaxis, shapes };
  }

  traces() {
    if (this.shows === "density") return [this.#density(), ...this.#selection()];
    const borders = this.nodes.length > MOST_NODES_IN_BARS ? [] : this.nodes;
    return [
      this.#downtime(),
      ...(this.shows === "tasks" ? this.#lanes() : [this.#intervals()]),
      this.#lines(
        borders.map((node) => [-Infinity, Infinity, node]),
        { color: "#d3dade", width: 1 },
      ),
      ...this.#selection(),
    ];
  }

  #isInView(begin, end) {
    return end >= this.first && begin <= this.last;
  }

  #stretchesInView() {
    const all = this.nodes.flatMap((node) => this.schedule.lanesOn(node).stretches);
    return all.filter(({ begin, end }) => this.#isInView(begin, end)).slice(0, MOST_BARS);
  }

  /** Null if they are too many to draw. */
  #rowsInView() {
    const { schedule, top, bottom } = this;
    if (this.nodes.length > MOST_NODES_IN_BARS && schedule.rows.task.length > MOST_BARS) return null;
    const { on, end } = schedule.rows;
    const found = [];
    for (const node of this.nodes) {
      for (const row of schedule.rowsOn(node)) {
        if (!this.#isInView(on[row], end[row])) continue;
        const { middle, height } = schedule.laneOf(row);
        if (middle + height > top && middle - height < bottom && found.push(row) > MOST_BARS) return null;
      }
    }
    return found;
  }

  #nodeAxis() {
    const { top, bottom, pixelsPerNode } = this;
    // Where most nodes must go unnamed, a few names are easier to read than a wall of them.
    const spacing = PIXELS.tick * (this.nodes.length > MOST_NODES_IN_BARS ? 3 : 1);
    const step = Math.ceil(spacing / pixelsPerNode);
    const visible = (node) => Math.min(node + 1, bottom) - Math.max(node, top);
    const hasRoom = (node) => (step > 1 ? node % step === 0 : visible(node) * pixelsPerNode >= PIXELS.text);
    const longest = Math.min(LONGEST_LABEL, 2 * Math.ceil(this.width / PIXELS.letter / 8));
    const labelled = this.nodes.filter(hasRoom);
    return {
      title: { text: "node", standoff: 6 },
      type: "linear",
      range: [bottom, top],
      autorange: false,
      showgrid: false,
      ticks: "",
      ticklabelstandoff: 4,
      tickvals: labelled.map((node) => Math.max(node, top) + visible(node) / 2),
      ticktext: labelled.map((node) => label(this.schedule.nodes.name[node], longest)),
    };
  }

  #density() {
    const { first, last, nodes } = this;
    const perBand = Math.ceil(nodes.length / MOST_BANDS);
    const z = this.schedule.density(nodes, perBand, first, last, DENSITY_COLUMNS);
    const depths = new Float64Array(z.flat().filter(Boolean)).sort();
    const edge = (column) => this.times.place(first + ((last - first) * column) / DENSITY_COLUMNS);
    return {
      type: "heatmap",
      name: "density",
      z,
      x: indices(DENSITY_COLUMNS + 1).map(edge),
      y: indices(z.length + 1).map((band) => nodes[0] + band * perBand),
      zsmooth: "fast", // one image, not a rectangle for each cell; the style sheet keeps it sharp
      zmin: 0,
      zmax: depths[Math.floor(depths.length * 0.995)] ?? 1,
      colorscale: [[0, "white"], [1e-9, SHADES[0][1]], ...SHADES.slice(1)],
      colorbar: colourBar(
        `tasks sampled at once on a node${perBand > 1 ? `, mean of ${perBand} nodes` : ""}`,
      ),
      hovertemplate: "%{z:.3~r} tasks at once, on average<extra></extra>",
    };
  }

  /** Each has a `begin`, `end`, `middle` and `height`; and to be clicked, a `text`, `hover` and `key`. */
  #bars(name, color, bars) {
    const cut = (time) => clamped(time, this.first, this.last);
    const fitted = ({ begin, end, height, text }) => {
      const letters = 2 * Math.floor(((cut(end) - cut(begin)) * this.pixelsPerTime) / PIXELS.letter / 2);
      const fits = height * this.pixelsPerNode >= PIXELS.text && letters >= Math.min(text.length, 10);
      return fits ? label(text, letters) : "";
    };
    const lettering = bars[0]?.hover && {
      text: bars.map(fitted),
      textposition: "inside",
      insidetextanchor: "middle",
      insidetextfont: { color: "white", size: 11 },
      textangle: 0,
      constraintext: "none",
      hovertext: bars.map(({ hover }) => hover.join("<br>")),
      hoverinfo: "text",
      customdata: bars.map(({ key }) => key),
    };
    return {
      type: "bar",
      orientation: "h",
      name,
      showlegend: bars.length > 0,
      base: bars.map(({ begin }) => this.times.place(cut(begin))),
      x: bars.map(({ begin, end }) => cut(end) - cut(begin)),
      y: bars.map(({ middle }) => middle),
      width: bars.map(({ height }) => height),
      marker: { color, line: { color, width: 1 } }, // the line keeps the briefest in sight
      hoverinfo: "skip",
      ...lettering,
    };
  }

  /** Each is [begin, end, height]. */
  #lines(lines, line) {
    const beyond = this.last - this.first;
    const place = (time) => this.times.place(clamped(time, this.first - beyond, this.last + beyond));
    const x = lines.flatMap(([begin, end]) => [place(begin), place(end), null]);
    const y = lines.flatMap(([, , height]) => [height, height, null]);
    return { type: "scatter", mode: "lines", x, y, line, showlegend: false, hoverinfo: "skip" };
  }

  /** Too many would hide each other, and take long to draw. */
  #downtime() {
    const { node, begin, end } = this.schedule.closed;
    const closed = this.nodes.flatMap((own) => [...this.schedule.closedOn(own)]);
    const seen = closed.filter((own) => this.#isInView(begin[own], end[own]));
    const bar = (own) => ({ begin: begin[own], end: end[own], middle: node[own] + 0.5, height: 1 });
    if (seen.length <= MOST_BARS) return this.#bars("closed", "#dcdcdc", seen.map(bar));
    return this.#bars("closed: zoom in to see all", "#dcdcdc", seen.slice(0, MOST_BARS).map(bar));
  }

  #intervals() {
    const { axis, nodes } = this.schedule;
    const bars = this.#stretchesInView().map(({ node, begin, end, rows }) => {
      const text = counted(rows, "task");
      const hover = [`<b>${fullLabel(nodes.name[node])}</b> is on for ${text}`, axis.stretch(begin, end)];
      return { begin, end, middle: node + 0.5, height: 0.8, text, hover, key: [node, begin, end] };
    });
    return this.#bars("node is on", BLUE, bars);
  }

  #laneBar(row, begin, end) {
    const { middle, height } = this.schedule.laneOf(row);
    return { begin, end, middle, height: 0.75 * Math.min(height, (2 * PIXELS.lane) / this.pixelsPerNode) };
  }

  #taskBar(row) {
    const { tasks, nodes, axis } = this.schedule;
    const { task, node, start, end, opens, closes } = this.schedule.rows;
    const hover = [
      `<b>${fullLabel(tasks[task[row]])}</b> on ${fullLabel(nodes.name[node[row]])}`,
      ...(this.schedule.signals ? [fullLabel(this.schedule.signalOf(row))] : []),
      `sampled ${axis.stretch(start[row], end[row])}`,
      `window ${axis.stretch(opens[row], closes[row])}`,
    ];
    return { ...this.#laneBar(row, start[row], end[row]), text: tasks[task[row]], hover, key: row };
  }

  #lanes() {
    const { on, start, task } = this.schedule.rows;
    const stretches = this.#stretchesInView().map((own) => ({ ...own, middle: own.node + 0.5, height: 1 }));
    const warming = this.rows.filter((row) => on[row] < start[row]);
    const others = this.rows.filter((row) => task[row] !== this.selectedTask);
    return [
      this.#bars("node is on", "#d5e8f3", stretches),
      this.#bars(
        "warm-up",
        "#7fb8d8",
        warming.map((row) => this.#laneBar(row, on[row], start[row])),
      ),
      ...this.#bySignal(others).map(([name, color, rows]) =>
        this.#bars(
          name,
          color,
          rows.map((row) => this.#taskBar(row)),
        ),
      ),
    ];
  }

  /** Each group's name, colour and rows. The last colour is for all signals that have none of their own. */
  #bySignal(rows) {
    const { signals } = this.schedule;
    if (!signals) return [["task", BLUE, rows]];
    const last = PALETTE.length - 1;
    return PALETTE.slice(0, signals.length).map((color, at) => [
      at === last && signals.length > PALETTE.length ? "other signals" : label(signals[at] || "no signal"),
      color,
      rows.filter((row) => Math.min(this.schedule.rows.signal[row], last) === at),
    ]);
  }

  #selection() {
    if (this.selectedTask === null) return [];
    const { start, end, opens, closes } = this.schedule.rows;
    const rows = [...this.schedule.rowsOf(this.selectedTask)];
    // Along the bar's lower edge, it crosses no other task's name.
    const windows = rows.map((row) => {
      const { middle, height } = this.#laneBar(row);
      return [opens[row], closes[row], middle + 0.6 * height];
    });
    const marker = { symbol: "line-ns-open", size: 12, color: RED, line: { width: 2 } };
    const lines = { ...this.#lines(windows, { color: RED, width: 2 }), mode: "lines+markers", marker };
    const seen = rows.filter((row) => this.#isInView(start[row], end[row]));
    const bars = this.#bars(
      "chosen task",
      RED,
      seen.map((row) => this.#taskBar(row)),
    );
    return [
      { ...lines, name: "its window", showlegend: true, zorder: 1 },
      { ...bars, zorder: 2, ...(this.shows === "tasks" ? {} : { hoverinfo: "skip" }) },
    ];
  }
}
