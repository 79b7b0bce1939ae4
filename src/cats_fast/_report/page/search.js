// Finding a request, a group, a task or a node by a part of its name.

const MOST_MATCHES_SHOWN = 12;

/** `kinds` each have a `noun`, their `names`, and what to `choose` one with. */
function enableSearch(kinds) {
  const folded = (text) =>
    text
      .normalize("NFKD")
      .replace(/\p{Mn}/gu, "")
      .toLowerCase();
  let best = null;

  function matchesOf(typed) {
    const wanted = folded(typed.trim());
    const ranks = [[], [], [], []];
    for (const kind of kinds) {
      kind.folded ??= kind.names.map(folded);
      // "node 7" tells it from the task 7.
      const bare = wanted.startsWith(`${kind.noun} `) ? wanted.slice(kind.noun.length + 1) : null;
      kind.folded.forEach((name, index) => {
        const isWhole = name === wanted || name === bare;
        const at = isWhole ? 0 : name.indexOf(wanted);
        if (at >= 0) ranks[kind.names[index] === typed ? 0 : isWhole ? 1 : at ? 3 : 2].push([kind, index]);
      });
    }
    return ranks.flat();
  }

  byId("search").oninput = ({ target: { value } }) => {
    const matches = value.trim() ? matchesOf(value) : [];
    const shown = matches.slice(0, MOST_MATCHES_SHOWN);
    const buttons = shown.map(([kind, index]) =>
      button(`${kind.noun} ${kind.names[index]}`, () => kind.choose(index)),
    );
    const rest = matches.length - shown.length;
    const remarks = rest
      ? [`and ${inFigures(rest)} more`]
      : value.trim() && !shown.length
        ? ["Nothing has that in its name."]
        : [];
    byId("matches").replaceChildren(...buttons, ...remarks);
    best = buttons[0];
  };
  byId("search").onkeydown = ({ key }) => {
    if (key === "Enter") best?.click();
  };
}
