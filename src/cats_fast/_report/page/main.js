// Ties the charts, the search and the tables together.

async function explore(schedule) {
  const { tasks, nodes, rows, busyCount, tables } = schedule;
  const timeline = busyCount ? new Timeline(schedule, (row) => chooseRows([row], { isInView: true })) : null;
  const choose = {
    task: chooseTask,
    node: chooseNode,
    request: chooseRequest,
    group: (group) => selection.group(group),
    row: (row) => chooseRows([row]),
  };
  const fromAfar = (kind) => (index) => {
    choose[kind](index);
    byId("explorer").scrollIntoView();
  };
  const show = Object.fromEntries(Object.keys(choose).map((kind) => [kind, fromAfar(kind)]));
  const [network, budgets] = [new Network(schedule, show), new BudgetCharts(schedule, show.node)];
  const selection = new Selection(schedule, choose);

  function chooseRows(chosen, { isInView = false } = {}) {
    selection.task((timeline.selectedTask = rows.task[chosen[0]]));
    network.drawMap(rows.node[chosen[0]]);
    return isInView ? timeline.show() : timeline.showRows(chosen);
  }

  function chooseTask(task) {
    const own = [...schedule.rowsOf(task)];
    if (own.length) return chooseRows(own);
    selection.task(task);
    network.drawMap();
    unchooseTask()?.show();
  }

  function chooseRequest(request) {
    selection.request(request);
    network.drawMap(null, request);
    unchooseTask()?.show();
  }

  function chooseNode(node) {
    selection.node(node, network.describe(node));
    network.drawMap(node);
    budgets.draw(node);
    if (node < busyCount) unchooseTask().showNode(node);
    else unchooseTask()?.show();
  }

  const unchooseTask = () => timeline && Object.assign(timeline, { selectedTask: null });

  // A request that does not repeat is found as its task.
  const named = (kind, name) =>
    tables
      .filter((own) => own.name === name && (kind === "group" || schedule.hasRepeats))
      .map(({ columns, targets }) => ({ noun: kind, names: columns[0], choose: (line) => choose[kind](targets[line]) }));
  enableSearch([
    ...named("request", "requests"),
    ...named("group", "groups"),
    { noun: "task", names: tasks, choose: chooseTask },
    { noun: "node", names: nodes.name, choose: chooseNode },
  ]);
  if (!timeline) {
    byId("selection").replaceChildren(element("p", "No task is served, so there is nothing to draw."));
    for (const own of document.querySelectorAll(".controls button")) own.hidden = true;
  }
  enableTables(tables, show);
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
