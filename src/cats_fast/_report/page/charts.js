// What the charts share.

// From Okabe and Ito's palette, which stays distinct with colour blindness.
const [BLUE, RED, GREY] = ["#0072b2", "#d55e00", "#8a8a8a"];
const PALETTE = [BLUE, "#00855f", "#b25f90", "#333333", "#a37000", "#3d93c4"];
const SHADES = [
  [0, "#c4e0ef"],
  [0.35, "#56a6d6"],
  [0.7, "#0f62a0"],
  [1, "#082a4d"],
];
const MARGINS = { l: 76, r: 16, t: 32, b: 64 };
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false };
const COLOUR_BAR_MARGIN = 110;
const LONGEST_LABEL = 24;
const LONGEST_IN_A_TOOLTIP = 80;

const byId = (id) => document.getElementById(id);

/** Text goes in as text, never as markup. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(text, onclick) {
  return Object.assign(element("button", text), { onclick });
}

const link = (text, onclick) => Object.assign(button(text, onclick), { className: "link" });

/** A name for Plotly, which reads tags and entities in every text. */
function label(name, longest = LONGEST_LABEL) {
  const letters = [...name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, " ")];
  if (letters.length > longest) letters.splice(longest / 2, letters.length - longest + 1, "…");
  return letters.join("").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const fullLabel = (name) => label(name, LONGEST_IN_A_TOOLTIP);

function colourBar(text) {
  return { title: { text, side: "right" }, thickness: 12, outlinewidth: 0 };
}

function drawChart(chart, traces, layout, config = {}) {
  const axis = { automargin: true, zeroline: false, gridcolor: "#e3e8ec" };
  return Plotly.react(
    chart,
    traces,
    {
      font: { family: "system-ui, sans-serif", size: 12, color: "#1c2329" },
      margin: MARGINS,
      legend: LEGEND,
      hovermode: "closest",
      hoverlabel: { align: "left", bgcolor: "white", bordercolor: GREY, font: { color: "#1c2329" } },
      barmode: "overlay",
      ...layout,
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ...layout.yaxis },
    },
    {
      responsive: true,
      displaylogo: false,
      showTips: false,
      modeBarButtons: [["zoom2d", "pan2d", "toImage"]],
      ...config,
    },
  );
}
