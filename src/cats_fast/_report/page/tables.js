// The long tables. The page has their first lines, and the data has all.

const LINES_PER_CLICK = 500;

const tableRow = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));

/** A button that appends the next of so many lines to a table's body. */
function moreLines(body, count, lineAt, perClick = LINES_PER_CLICK) {
  let shown = body.rows.length;
  const more = button("", () => add(perClick));
  function add(wanted) {
    for (const past = Math.min(shown + wanted, count); shown < past; shown++) body.append(lineAt(shown));
    Object.assign(more, { hidden: shown === count, textContent: `Show more (${inFigures(count - shown)} left)` });
  }
  add(shown ? 0 : perClick);
  return Object.assign(more, { className: "more" });
}

/** `choosers` has, by kind, what to do with a name that is clicked. */
function enableTables(tables, choosers) {
  for (const { name, columns, kind, targets } of tables) {
    const [body, [names, ...others]] = [byId(name).querySelector("tbody"), columns];
    const nameAt = (line) => (targets[line] < 0 ? names[line] : link(names[line], () => choosers[kind](targets[line])));
    [...body.rows].forEach((row, line) => row.cells[0].replaceChildren(nameAt(line)));
    const lineAt = (line) =>
      element("tr", element("th", nameAt(line)), ...others.map((column) => element("td", column[line])));
    byId(name).append(moreLines(body, names.length, lineAt));
  }
}
