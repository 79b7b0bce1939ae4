// What is left of each node's budgets over time: a chart for each kind.

const BUDGET_HEIGHT = 320;

class BudgetCharts {
  constructor(schedule, onPick) {
    Object.assign(this, { schedule, onPick });
    // The nodes come fullest first. The first few of each chart have a colour, which is the same in all.
    const inTurn = indices(PALETTE.length).flatMap((line) => schedule.budgets.map(({ node }) => node[line]));
    this.named = [...new Set(inTurn.filter((node) => node !== undefined))];
  }

  async open() {
    const { budgets } = this.schedule;
    byId("budgets").hidden = !budgets.length;
    this.charts = budgets.map(({ name, title, note }) => {
      const chart = Object.assign(element("div"), { id: `budget-${name}` });
      const remark = Object.assign(element("p", note), { className: "note" });
      byId("budget-charts").append(element("section", element("h3", title), remark, chart));
      return chart;
    });
    for (const chart of await this.draw()) {
      chart.on("plotly_click", ({ points: [point] }) => this.onPick(point.data.meta));
    }
  }

  draw(selected = null) {
    const { axis, budgets, first, last } = this.schedule;
    const times = axis.viewOf(first, last > first ? last : first + axis.perUnit);
    const drawn = (this.charts ?? []).map((chart, at) => {
      const lines = [...budgets[at].node].map((node, line) => {
        const color = node === selected ? RED : (PALETTE[this.named.indexOf(node)] ?? null);
        return this.#line(budgets[at], line, times, color);
      });
      return drawChart(chart, lines.reverse(), {
        height: BUDGET_HEIGHT,
        showlegend: true,
        legend: { ...LEGEND, traceorder: "reversed" },
        xaxis: times.layout,
        yaxis: { title: { text: "share left", standoff: 10 }, range: [-2, 103], ticksuffix: "%", ticklabelstandoff: 4 },
      });
    });
    return Promise.all(drawn);
  }

  #line({ node, size, unit, offsets, time, share }, line, times, color) {
    const part = (column) => [...column.subarray(offsets[line], offsets[line + 1])];
    const name = this.schedule.nodes.name[node[line]];
    // Plotly would fill in a %{...} in a name, so that goes in as data.
    return {
      type: "scatter",
      mode: "lines",
      name: label(name),
      meta: node[line],
      showlegend: color !== null,
      x: part(time).map(times.place),
      y: part(share).map((own) => 100 * own),
      customdata: part(share).map((own) => own * size[line]),
      text: part(time).fill(fullLabel(name)),
      hovertemplate: `<b>%{text}</b><br>%{x}<br>%{customdata:,.4~r} of ${inFigures(size[line])} ${unit[line]} left<extra></extra>`,
      line: { color: color ?? "#b9c0c6", width: color === RED ? 3 : color ? 1.6 : 0.8 },
    };
  }
}
