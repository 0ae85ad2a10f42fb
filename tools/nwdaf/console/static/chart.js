// History and forecast on one time axis, with the forecast's confidence beneath.

let library;

/** It is large, so only the explorer loads it. The CSP blocks its unused map styles. */
function loadLibrary() {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "static/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      library = null;
      reject(new Error("The chart library could not be loaded."));
    };
    document.head.append(script);
  });
  return library;
}

const COLOURS = "#3b7ddd #e8833a #2ca58d #c65b9c #8d6fd1 #b8a12b #d9534f #6b8ba4".split(" ");

// The library reads some tags in names.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const utc = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 19);
const middles = (side) => side.slots.map(([start, stop]) => utc((start + stop) / 2));

export const hasConfidence = (figure) =>
  figure.lines.some((line) => line.confidence.some((value) => value !== null));

/** `past` and `future` are answers of the explorer's API; either may be absent. */
export async function drawChart(element, heading, past, future) {
  const Plotly = await loadLibrary();
  if (!element.isConnected) return;
  const [before, after] = [past, future].map((side) =>
    side?.figures.find((figure) => figure.heading === heading),
  );
  const { unit, tolerance } = before ?? after;
  const lines = [before, after].flatMap((figure) => figure?.lines ?? []);
  const labels = [...new Set(lines.map((line) => line.label))];
  const suffix = unit === "%" || !unit ? unit : ` ${unit}`;
  const trace = (side, line, style) => ({
    x: middles(side),
    y: line.values,
    name: plain(line.label),
    legendgroup: line.label,
    mode: "lines+markers",
    marker: { size: 4 },
    hovertemplate: `%{y:,.3~r}${suffix}`,
    ...style,
    line: { color: COLOURS[labels.indexOf(line.label) % COLOURS.length], width: 2, ...style.line },
  });
  const history = (before?.lines ?? []).map((line) => trace(past, line, {}));
  const forecast = (after?.lines ?? []).flatMap((line) => {
    const earlier = history.find(({ legendgroup }) => legendgroup === line.label);
    const dotted = trace(future, line, { line: { dash: "dot" }, showlegend: !earlier });
    const beneath = { y: line.confidence, yaxis: "y2", hovertemplate: "%{y:.0f}% confidence" };
    const sure = trace(future, line, { ...beneath, line: { width: 1 }, showlegend: false });
    return [...band(dotted, tolerance), ...(earlier ? [bridge(earlier, dotted)] : []), dotted, sure];
  });
  const confident = after && hasConfidence(after);
  const traces = [...history, ...forecast].filter(({ yaxis }) => confident || !yaxis);
  const settings = { displayModeBar: false, responsive: true, showTips: false };
  await Plotly.react(element, traces, layout(suffix, past, future, confident), settings);
}

const SILENT = { mode: "lines", hoverinfo: "skip", showlegend: false };

function bridge(earlier, { x, y, line, legendgroup }) {
  return { ...SILENT, x: [earlier.x.at(-1), x[0]], y: [earlier.y.at(-1), y[0]], line, legendgroup };
}

function band({ x, y, line, legendgroup }, tolerance) {
  if (!tolerance || y.includes(null)) return [];
  const edge = (by) => ({
    ...SILENT,
    x,
    y: y.map((value) => Math.min(Math.max(value + by, 0), 100)),
    legendgroup,
    line: { width: 0 },
  });
  return [edge(-tolerance), { ...edge(tolerance), fill: "tonexty", fillcolor: `${line.color}1f` }];
}

function layout(suffix, past, future, confident) {
  const theme = getComputedStyle(document.documentElement);
  const colour = (name) => theme.getPropertyValue(`--${name}`);
  const axis = { gridcolor: colour("line"), zeroline: false, automargin: true };
  const slots = [...(past?.slots ?? []), ...(future?.slots ?? [])];
  const [start, stop] = [utc(slots[0][0]), utc(slots.at(-1)[1])];
  const now = utc((future ?? past).now);
  const ahead = future?.slots.length;
  const shade = { type: "rect", x0: now, x1: stop, y0: 0, y1: 1, yref: "paper", layer: "below" };
  const caption = (text, side) => ({
    ...{ text, x: now, y: 1, yref: "paper", yanchor: "bottom", showarrow: false },
    ...{ xanchor: side, xshift: side === "left" ? 4 : -4 },
  });
  const strip = { ...axis, domain: [0, 0.16], range: [0, 108], dtick: 50, side: "right" };
  const stripName = { y: 0.08, yanchor: "middle" };
  return {
    margin: { l: 44, r: 8, t: 28, b: 28 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: theme.fontFamily, color: colour("muted"), size: 12 },
    hovermode: "closest",
    showlegend: true,
    legend: { orientation: "h", y: -0.12, tracegroupgap: 0, font: { color: colour("text") } },
    xaxis: { ...axis, range: [start, stop], showgrid: false, anchor: confident ? "y2" : "y" },
    yaxis: { ...axis, domain: [confident ? 0.24 : 0, 1], rangemode: "tozero", ticksuffix: suffix },
    ...(confident && { yaxis2: { ...strip, ticksuffix: "%", fixedrange: true, showgrid: false } }),
    shapes: ahead ? [{ ...shade, fillcolor: colour("wash"), line: { width: 0 } }] : [],
    annotations: [
      past?.slots.length && caption("History (UTC)", "right"),
      ahead && caption("Forecast", "left"),
      confident && { ...caption("Confidence", "right"), ...stripName },
    ].filter(Boolean),
  };
}

export const releaseChart = (element) => window.Plotly?.purge(element);
