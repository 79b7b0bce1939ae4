// The nodes: their loads against their capacities, and where they stand.

const MOST_NODES_DRAWN = 4000;
const MOST_NODES_NAMED = 60;
const NETWORK_HEIGHT = 420;
const RING = { symbol: "circle-open", color: RED, line: { width: 3 } };

class Network {
  /** `show` has, by kind, what to do with a node or a request that is clicked. */
  constructor(schedule, show) {
    Object.assign(this, { schedule, show });
    const { volume, x, y } = schedule.nodes;
    this.byLoad = indices(volume.length).sort((one, other) => volume[other] - volume[one]);
    this.unit = schedule.axis.unitFor(volume[this.byLoad[0]]);
    this.placed = this.byLoad.filter((node) => Number.isFinite(x[node] + y[node]));
  }

  async open() {
    const hasLoads = this.schedule.busyCount > 0;
    byId("loads").parentElement.hidden = !hasLoads;
    if (!this.placed.length) byId("map-note").textContent = "A map needs a file of nodes with positions.";
    const charts = await Promise.all([hasLoads && this.#drawLoads(), this.placed.length && this.drawMap()]);
    for (const chart of charts.filter(Boolean)) {
      chart.on("plotly_click", ({ points: [point] }) => this.show[point.data.meta ?? "node"](point.customdata));
    }
  }

  describe(node) {
    const { axis, nodes, isRecharged } = this.schedule;
    const [volume, capacity] = [nodes.volume[node], nodes.capacity[node]];
    const rows = this.schedule.rowsOn(node).length;
    const sampled = rows ? `${counted(rows, "task")}, volume ${axis.amount(volume)}` : "no work";
    const load = nodes.hasFailed[node] ? `failed; ${sampled}` : sampled;
    const work = nodes.use?.[node] ? `${load}; ${nodes.use[node]}` : load;
    if (capacity === Infinity) return work;
    if (isRecharged) return `${work}; its store holds ${axis.amount(capacity)}`;
    const share = capacity ? `${((100 * volume) / capacity).toFixed(1)}% of ` : "";
    return `${work}; ${share}its capacity of ${axis.amount(capacity)}`;
  }

  #points(nodes) {
    const hovertext = nodes.map(
      (node) => `<b>${fullLabel(this.schedule.nodes.name[node])}</b><br>${this.describe(node)}`,
    );
    return { hovertext, hoverinfo: "text", customdata: nodes };
  }

  #volumeTitle() {
    return this.unit.name ? `volume (${this.unit.name})` : "volume";
  }

  #drawLoads() {
    const {
      busyCount,
      isRecharged,
      nodes: { name, volume, capacity },
    } = this.schedule;
    const shown = this.byLoad.filter((node) => node < busyCount).slice(0, MOST_NODES_DRAWN);
    const limited = shown.filter((node) => capacity[node] < Infinity);
    const idle = name.length - busyCount;
    byId("loads-note").textContent = [
      shown.length < busyCount ? `The busiest ${inFigures(shown.length)} of` : "",
      `${counted(busyCount, "node")} with work${idle ? `, and ${inFigures(idle)} without` : ""}.`,
      isRecharged
        ? "With recharges, a load may pass the size of its store."
        : limited.length || this.schedule.nodes.use
          ? ""
          : "None has a capacity.",
    ].join(" ");
    const key = (node) => `node ${node}`; // shortened names may be alike
    const bars = (nodes, values, title, color) => ({
      type: "bar",
      name: title,
      x: nodes.map(key),
      y: nodes.map((node) => values[node] / this.unit.size),
      marker: { color, line: { width: 0 } },
      ...this.#points(nodes),
    });
    const marker = {
      symbol: "line-ew-open",
      color: RED,
      size: clamped(300 / shown.length, 3, 30),
      line: { width: 2 },
    };
    const limits = {
      ...bars(limited, capacity, isRecharged ? "store" : "capacity"),
      type: "scatter",
      mode: "markers",
      marker,
    };
    const figures = inFigures(Math.ceil(volume[shown[0]] / this.unit.size)).length;
    const margin = { ...MARGINS, l: MARGINS.l + Math.max(figures - 4, 0) * PIXELS.letter };
    const room = (byId("loads").clientWidth - margin.l - margin.r) / (PIXELS.tick + 2);
    return drawChart("loads", [bars(shown, volume, "load", BLUE), limits], {
      height: NETWORK_HEIGHT,
      margin,
      showlegend: limited.length > 0,
      bargap: shown.length > 150 ? 0 : 0.2,
      xaxis: {
        title: { text: "node, busiest first", standoff: 6 },
        type: "category",
        nticks: Math.ceil(shown.length > MOST_NODES_NAMED ? room / 4 : room),
        showgrid: false,
        labelalias: Object.fromEntries(shown.map((node) => [key(node), label(name[node])])),
      },
      yaxis: {
        title: { text: this.#volumeTitle() },
        rangemode: "tozero",
        exponentformat: "none",
        ticklabelstandoff: 4,
      },
    });
  }

  /** Where two names would overlap, only the later node's is written. */
  #namesApart(nodes, shown) {
    const { name, x, y } = this.schedule.nodes;
    const extent = (axis) =>
      Math.max(...shown.map((node) => axis[node])) - Math.min(...shown.map((node) => axis[node]));
    const pixel = Math.max(extent(x), extent(y)) / (NETWORK_HEIGHT - 1.5 * PIXELS.margins);
    const reach = (node) => (Math.min(name[node].length, LONGEST_LABEL) * PIXELS.letter * pixel) / 2;
    const named = [];
    for (const node of nodes.toReversed()) {
      const overlaps = (other) =>
        Math.abs(x[node] - x[other]) <= reach(node) + reach(other) &&
        Math.abs(y[node] - y[other]) <= PIXELS.tick * pixel;
      if (!named.some(overlaps)) named.push(node);
    }
    return nodes.map((node) => (named.includes(node) ? label(name[node]) : ""));
  }

  /** Those of the requests that are served in full, of the others, and of the chosen one. */
  #siteTraces(chosen) {
    const { request, name, unserved, x, y } = this.schedule.sites ?? { request: [] };
    const trace = (title, marker, isShown) => {
      const sites = indices(request.length).filter(isShown);
      const lack = (site) => (unserved[site] ? `<br>${counted(unserved[site], "task")} unserved` : "");
      return {
        type: "scatter",
        mode: "markers",
        name: title,
        meta: "request",
        x: sites.map((site) => x[site]),
        y: sites.map((site) => y[site]),
        marker: { symbol: "triangle-up", size: clamped(120 / Math.sqrt(request.length), 4, 10), ...marker },
        hovertext: sites.map((site) => `<b>${fullLabel(name[site])}</b>${lack(site)}`),
        hoverinfo: "text",
        customdata: sites.map((site) => request[site]),
      };
    };
    return [
      trace("request", { color: PALETTE[1] }, (site) => !unserved[site]),
      trace("with unserved tasks", { color: RED }, (site) => unserved[site]),
      trace("chosen", { ...RING, size: 20 }, (site) => request[site] === chosen),
    ].filter((own) => own.x.length);
  }

  drawMap(selected = null, request = null) {
    if (!this.placed.length) return;
    const {
      busyCount,
      isGeographic,
      nodes: { name, volume, x, y, hasFailed },
    } = this.schedule;
    const shown = this.placed.slice(0, MOST_NODES_DRAWN).reverse();
    const [busy, idle] = [true, false].map((isBusy) => shown.filter((node) => node < busyCount === isBusy));
    byId("map-note").textContent =
      (shown.length < name.length
        ? `${inFigures(shown.length)} of ${counted(name.length, "node")} are drawn. `
        : "") + "Click a node to see its tasks.";
    const size = clamped(280 / Math.sqrt(shown.length), 4, 14);
    const dots = (nodes, title, marker) => ({
      type: "scatter",
      mode: "markers",
      name: title,
      x: nodes.map((node) => x[node]),
      y: nodes.map((node) => y[node]),
      marker: { size, line: { color: GREY, width: 0.5 }, ...marker },
      ...this.#points(nodes),
    });
    const shadeOf = (node) => volume[node] / this.unit.size;
    const shading = { color: busy.map(shadeOf), cmin: 0, cmax: shadeOf(this.byLoad[0]) || 1 };
    const busyDots = dots(busy, "busy", {
      ...shading,
      colorscale: SHADES,
      colorbar: colourBar(this.#volumeTitle()),
    });
    const hasFew = busy.length <= MOST_NODES_NAMED;
    const names = hasFew && {
      mode: "markers+text",
      text: this.#namesApart(busy, shown),
      textposition: "top center",
    };
    const failed = this.placed.filter((node) => hasFailed[node]);
    const cross = { symbol: "x-thin", size: size + 2, line: { color: RED, width: 3 } };
    const traces = [
      dots(idle, "idle", { color: "white", size: size * 0.7, line: { color: GREY, width: 1 } }),
      { ...busyDots, ...names, textfont: { size: 10 }, cliponaxis: false, showlegend: false },
      dots(this.placed.includes(selected) ? [selected] : [], "chosen node", { ...RING, size: size + 8 }),
      dots(failed, "failed", cross),
      ...this.#siteTraces(request),
    ];
    const latitudes = shown.map((node) => y[node]);
    const middle = (((Math.min(...latitudes) + Math.max(...latitudes)) / 2) * Math.PI) / 180;
    return drawChart("map", traces, {
      height: NETWORK_HEIGHT,
      showlegend: true,
      margin: { ...MARGINS, r: COLOUR_BAR_MARGIN },
      uirevision: "kept",
      xaxis: { title: { text: isGeographic ? "longitude" : "x (m)", standoff: 6 }, exponentformat: "none" },
      yaxis: {
        title: { text: isGeographic ? "latitude" : "y (m)" },
        exponentformat: "none",
        scaleanchor: "x",
        scaleratio: isGeographic ? 1 / Math.max(Math.cos(middle), 0.01) : 1,
      },
    });
  }
}
