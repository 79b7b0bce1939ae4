// Which part of the plan is in view, and how it is moved.

class Timeline {
  selectedTask = null;

  constructor(schedule, onPick) {
    const { first, last, busyCount, axis } = schedule;
    const margin = (last - first) / 100 || axis.perUnit;
    const begin = axis.kind === "clock" ? Math.max(first - margin, 0) : first - margin;
    const whole = { first: begin, last: last + margin, top: 0, bottom: busyCount };
    Object.assign(this, { schedule, onPick, whole, height: PIXELS.most });
    if (schedule.rows.task.length <= MOST_BARS) {
      const lanes = Math.max(...indices(busyCount).map((node) => schedule.lanesOn(node).count + 0.5));
      this.height = clamped(busyCount * lanes * PIXELS.lane + PIXELS.margins, PIXELS.least, PIXELS.most);
    }
    this.readableLanes = (this.height - PIXELS.margins) / PIXELS.lane;
  }

  async open() {
    const chart = await this.show(this.whole);
    chart.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
      const [first, last] = chart.layout.xaxis.range.map(this.scene.times.timeAt);
      const [bottom, top] = chart.layout.yaxis.range;
      this.show({ first, last, top, bottom });
    });
    chart.on("plotly_click", ({ points: [{ x, y, customdata }] }) => {
      if (this.scene.shows === "density") this.zoom(1 / 4, this.scene.times.timeAt(x), y);
      else if (this.scene.shows === "intervals") this.showOnNode(...customdata);
      else this.onPick(customdata);
    });
    byId("zoom-in").onclick = () => this.zoom(1 / 2);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("zoom-all").onclick = () => this.show(this.whole);
  }

  /** The height stops shrinking once a node's lanes can be read. */
  zoom(
    factor,
    time = (this.view.first + this.view.last) / 2,
    height = (this.view.top + this.view.bottom) / 2,
  ) {
    const { first, last, top, bottom } = this.view;
    const readable = this.readableLanes / (this.schedule.lanesOn(Math.floor(height)).count + 0.5);
    const tallness = Math.max((bottom - top) * factor, Math.min(bottom - top, readable));
    const [begin, end] = around(time, (last - first) * factor, this.whole.first, this.whole.last);
    return this.show({ first: begin, last: end, top: height - tallness / 2, bottom: height + tallness / 2 });
  }

  showNode(node) {
    const { stretches } = this.schedule.lanesOn(node);
    return this.showOnNode(node, stretches[0].begin, stretches.at(-1).end);
  }

  showOnNode(node, begin, end) {
    const margin = (end - begin || this.whole.last - this.whole.first) / 30;
    return this.show({ first: begin - margin, last: end + margin, top: node, bottom: node + 1 });
  }

  /** A task's rows with their windows, as far as its name stays readable; failing that, the first alone. */
  showRows(rows) {
    const { on, end, opens, closes } = this.schedule.rows;
    const [least, most] = [Math.min, Math.max].map((pick) => (values) => pick(...rows.map(values)));
    const [begin, finish] = [least((row) => on[row]), most((row) => end[row])];
    const length = most((row) => end[row] - on[row]) || (this.whole.last - this.whole.first) / 100;
    const lane = (row) => this.schedule.laneOf(row);
    const [upper, lower] = [least((row) => lane(row).middle), most((row) => lane(row).middle)];
    const readable = least((row) => lane(row).height) * this.readableLanes;
    const areApart = lower - upper > 0.9 * readable || finish - begin > 4 * length * rows.length;
    if (areApart) return this.showRows(rows.slice(0, 1));
    const first =
      clamped(
        least((row) => opens[row]),
        begin - 4 * length,
        begin,
      ) -
      length / 2;
    const last =
      clamped(
        most((row) => closes[row]),
        finish,
        finish + 4 * length,
      ) +
      length / 2;
    const [middle, reach] = [(upper + lower) / 2, Math.min(readable, lower - upper + 3) / 2];
    return this.show({ first, last, top: middle - reach, bottom: middle + reach });
  }

  show({ first, last, top, bottom } = this.view) {
    [top, bottom] = around((top + bottom) / 2, bottom - top, 0, this.whole.bottom);
    if (first < last && top < bottom) this.view = { first, last, top, bottom };
    const chart = byId("timeline");
    this.scene = new Scene(this.schedule, this.view, [chart.clientWidth, this.height], this.selectedTask);
    chart.dataset.shows = this.scene.shows;
    byId("timeline-note").textContent = HINTS[this.scene.shows];
    const layout = { ...this.scene.layout(), dragmode: chart.layout?.dragmode ?? "zoom" };
    return drawChart(chart, this.scene.traces(), layout, { doubleClick: false });
  }
}

/** A range of this size around a middle, moved or cut to stay within bounds. */
function around(middle, size, least, most) {
  if (size >= most - least) return [least, most];
  const begin = clamped(middle - size / 2, least, most - size);
  return [begin, Math.min(begin + size, most)];
}
