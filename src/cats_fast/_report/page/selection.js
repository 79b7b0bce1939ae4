// What the box above the timeline says of a task, a node, a request or a group.

const LINES_IN_SELECTION = 100;

class Selection {
  /** `choose` has, by kind, what to do with a name that is clicked. */
  constructor(schedule, choose) {
    Object.assign(this, { schedule, choose });
    this.table = (name) => schedule.tables.find((own) => own.name === name);
  }

  #show(title, words, headings = [], count = 0, cellsAt = null) {
    const body = element("tbody");
    const more = moreLines(body, count, (line) => tableRow("td", cellsAt(line)), LINES_IN_SELECTION);
    const table = element("table", ...(count ? [element("thead", tableRow("th", headings)), body] : []));
    byId("selection").replaceChildren(element("h3", title), element("p", words), table, more);
    byId("selection").scrollTop = 0;
  }

  #reasonOf(task) {
    const { unserved } = this.schedule;
    this.reasons ??= new Map([...unserved.task].map((own, at) => [own, unserved.reason[at]]));
    return this.reasons.get(task);
  }

  task(task) {
    const { tasks, nodes, rows, axis } = this.schedule;
    const [own, reason] = [[...this.schedule.rowsOf(task)], this.#reasonOf(task)];
    const signal = own.length ? this.schedule.signalOf(own[0]) : undefined;
    const words = reason !== undefined ? `Unserved: it ${reason}` : own.length ? "" : "Its time had passed.";
    const title = `Task ${tasks[task]}${signal === undefined ? "" : ` (${signal})`}`;
    this.#show(title, words, ["node", "sampled", "window"], own.length, (line) => [
      button(nodes.name[rows.node[own[line]]], () => this.choose.row(own[line])),
      axis.stretch(rows.start[own[line]], rows.end[own[line]]),
      axis.stretch(rows.opens[own[line]], rows.closes[own[line]]),
    ]);
  }

  node(node, words) {
    this.#show(`Node ${this.schedule.nodes.name[node]}`, words);
  }

  /** A line of one of the accounts, in words. */
  #account({ headings, columns }, line) {
    const cell = (heading) => columns[headings.indexOf(heading)]?.[line];
    const amounts = `Its share is ${cell("share")}, and alone it would take ${cell("alone")}.`;
    const group = headings.indexOf("group") > 0 ? `Group: ${cell("group")}. ` : "";
    return `${group}Tasks served: ${cell("served")}. ${amounts}`;
  }

  request(request) {
    const { tasks, nodes, rows, axis } = this.schedule;
    const [table, own] = [this.table("requests"), this.schedule.tasksOf(request)];
    const line = table.targets.indexOf(request);
    const cellsAt = (at) => {
      const [sampled, reason] = [[...this.schedule.rowsOf(own[at])], this.#reasonOf(own[at])];
      const times = new Set(sampled.map((row) => axis.stretch(rows.start[row], rows.end[row])));
      return [
        link(tasks[own[at]], () => this.choose.task(own[at])),
        sampled.map((row) => nodes.name[rows.node[row]]).join(", "),
        reason !== undefined ? `unserved: it ${reason}` : [...times].join(", ") || "its time had passed",
      ];
    };
    const title = `Request ${table.columns[0][line]}`;
    this.#show(title, this.#account(table, line), ["task", "node", "sampled"], own.length, cellsAt);
  }

  group(group) {
    const [groups, { headings, columns, targets }] = [this.table("groups"), this.table("requests")];
    const name = groups.columns[0][group];
    const own = indices(targets.length).filter((line) => columns[1][line] === name);
    this.#show(`Group ${name}`, this.#account(groups, group), headings.toSpliced(1, 1), own.length, (at) => [
      link(columns[0][own[at]], () => this.choose.request(targets[own[at]])),
      ...columns.slice(2).map((column) => column[own[at]]),
    ]);
  }
}
