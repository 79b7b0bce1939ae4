// Ties the charts, the search and the tables together.

const UNSERVED_PER_CLICK = 500;

const tableRow = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));

function enableMoreUnserved({ tasks, unserved }) {
  const [body, more] = [document.querySelector("#unserved tbody"), byId("more-unserved")];
  const add = (count) => {
    const shown = body.rows.length;
    unserved.task.slice(shown, shown + count).forEach((task, at) => {
      body.append(element("tr", element("th", tasks[task]), element("td", unserved.reason[shown + at])));
    });
    const left = unserved.task.length - body.rows.length;
    Object.assign(more, { hidden: !left, textContent: `Show more (${inFigures(left)} left)` });
  };
  more.onclick = () => add(UNSERVED_PER_CLICK);
  add(0);
}

async function explore(schedule) {
  const { tasks, nodes, rows, axis, unserved, busyCount } = schedule;
  const timeline = busyCount ? new Timeline(schedule, (row) => chooseRows([row], { isInView: true })) : null;
  const showNode = (node) => {
    chooseNode(node);
    byId("explorer").scrollIntoView();
  };
  const [network, budgets] = [new Network(schedule, showNode), new BudgetCharts(schedule, showNode)];

  function describeTask(task) {
    const reason = unserved.reason[unserved.task.indexOf(task)];
    const own = [...schedule.rowsOf(task)];
    const signal = own.length ? schedule.signalOf(own[0]) : undefined;
    const lines = own.map((row) =>
      tableRow("td", [
        button(nodes.name[rows.node[row]], () => chooseRows([row])),
        axis.stretch(rows.start[row], rows.end[row]),
        axis.stretch(rows.opens[row], rows.closes[row]),
      ]),
    );
    byId("selection").replaceChildren(
      element("h3", `Task ${tasks[task]}${signal === undefined ? "" : ` (${signal})`}`),
      element("p", reason === undefined ? "" : `Unserved: it ${reason}`),
      element("table", ...(lines.length ? [tableRow("th", ["node", "sampled", "window"]), ...lines] : [])),
    );
  }

  function chooseRows(chosen, { isInView = false } = {}) {
    describeTask((timeline.selectedTask = rows.task[chosen[0]]));
    network.drawMap(rows.node[chosen[0]]);
    return isInView ? timeline.show() : timeline.showRows(chosen);
  }

  function chooseTask(task) {
    const own = [...schedule.rowsOf(task)];
    if (own.length) return chooseRows(own);
    describeTask(task);
    network.drawMap();
    unchooseTask()?.show();
  }

  function chooseNode(node) {
    byId("selection").replaceChildren(
      element("h3", `Node ${nodes.name[node]}`),
      element("p", network.describe(node)),
    );
    network.drawMap(node);
    budgets.draw(node);
    if (node < busyCount) unchooseTask().showNode(node);
    else unchooseTask()?.show();
  }

  const unchooseTask = () => timeline && Object.assign(timeline, { selectedTask: null });

  enableSearch([
    { noun: "task", names: tasks, choose: chooseTask },
    { noun: "node", names: nodes.name, choose: chooseNode },
  ]);
  enableMoreUnserved(schedule);
  if (!timeline) {
    byId("selection").replaceChildren(element("p", "No task is served, so there is nothing to draw."));
    for (const own of document.querySelectorAll(".controls button")) own.hidden = true;
  }
  await timeline?.open();
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted))); // the timeline shows first
  await network.open();
  await budgets.open();
}

try {
  const schedule = new Schedule(await unpacked(JSON.parse(byId("data").textContent)));
  byId("status").textContent = "";
  document.body.dataset.state = "drawing";
  await explore(schedule);
  document.body.dataset.state = "ready";
} catch (error) {
  byId("status").textContent =
    `The charts could not be drawn; they need a browser from 2023 or later. ${error}`;
  throw error;
}
