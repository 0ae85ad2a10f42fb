// Any Analytics ID: its history and forecast, as a chart and tables. The address is the question.

import { get } from "./api.js";
import { drawChart, hasConfidence, releaseChart } from "./chart.js";
import { worded } from "./diagnosis.js";
import { card, empty, failure, fill, h, loading, table } from "./dom.js";

const SPANS = new Map([
  [1200, ["20 minutes", "10 minutes"]],
  [7200, ["2 hours", "hour"]],
  [86400, ["24 hours", "12 hours"]],
  [172800, ["2 days", "day"]],
  [518400, ["6 days", "3 days"]],
]);
// Named as the flags of `nwdaf ask` are.
const FILTERS = {
  "nf-type": ["NF type", "UPF"],
  slice: ["Slice", "1-00007b"],
  dnn: ["DNN", "internet"],
  app: ["Application", "video"],
  tac: ["Tracking area", "000001"],
  cell: ["Cell", "000001001"],
  ue: ["UE", "imsi-…"],
  group: ["Group", "internal group ID"],
  filter: ["More, as JSON", '{"qosRequ": {"5qi": 1}}'],
};

export async function explorer(main, address, signal) {
  fill(main, loading("Loading…"));
  const catalogue = await get("explore", signal).catch((error) => error);
  if (signal.aborted) return;
  if (catalogue instanceof Error) return void fill(main, failure(catalogue.message));
  const analytic = catalogue.find(({ event }) => event === address.get("event")) ?? catalogue[0];
  const span = SPANS.has(+address.get("span")) ? +address.get("span") : analytic.span;
  const filters = [...address].filter(([name, value]) => Object.hasOwn(FILTERS, name) && value);

  const results = h("div", {}, card(analytic.title, loading("Asking the AnLF…")));
  const asking = form(catalogue, analytic, span, new Map(filters));
  fill(main, asking, results);
  const ask = (offset) => {
    const query = new URLSearchParams([...filters, ["offset", offset]]);
    return get(`explore/${analytic.event}?${query}`, signal).catch((error) => ({ error }));
  };
  const [last, next] = SPANS.get(span);
  const [drawing, tables] = [chart(analytic.title, signal), h("div.pair.wide")];
  const show = (past, future) => {
    if (signal.aborted) return;
    const title = `Next ${next}`;
    const ahead = future ? side(title, future) : card(title, loading("Predicting…"));
    fill(tables, side(`Last ${last}`, past), analytic.predicts && ahead);
    fill(results, drawing(past, future?.error ? undefined : future), tables);
  };
  // The past first: it is the quicker, and a question that it refuses has no future either.
  const past = await ask(-span);
  if (past.error) return void fill(results, refusal(past.error.message, asking));
  show(past);
  if (analytic.predicts) show(past, await ask(span / 2));
}

/** A refusal may name flags of `nwdaf ask`, which here are fields of the form. */
function refusal(message, asking) {
  const worded = message.replace(/(?<=^|\s)--([a-z-]+)/g, (flag, name) =>
    Object.hasOwn(FILTERS, name) ? `“${FILTERS[name][0]}”` : flag,
  );
  if (worded !== message) asking.querySelector("[aria-expanded=false]")?.click();
  return failure(worded);
}

function form(catalogue, analytic, span, filters) {
  const field = (name, control) => h("label", {}, name, control);
  const select = (name, chosen, options) =>
    h(
      "select",
      { name, onchange: (event) => event.target.form.requestSubmit() },
      options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
    );
  const onsubmit = (event) => {
    event.preventDefault();
    const values = new Map([...new FormData(event.target)].filter(([, value]) => value));
    // One ID's filters are refused by the next.
    const same = values.get("event") === analytic.event;
    const query = new URLSearchParams(same ? [...values] : { event: values.get("event") });
    if (location.hash === `#explorer?${query}`) dispatchEvent(new Event("hashchange"));
    else location.hash = `explorer?${query}`;
  };
  const inputs = Object.entries(FILTERS).map(([name, [text, placeholder]]) =>
    field(text, h("input", { name, placeholder, value: filters.get(name) ?? "" })),
  );
  const ids = catalogue.map(({ event }) => [event, event]);
  const more = h("div.filters", { hidden: !filters.size }, inputs);
  const toggle = ({ target }) => {
    more.hidden = !more.hidden;
    target.ariaExpanded = !more.hidden;
  };
  return h(
    "form",
    { onsubmit },
    field("Analytics ID", select("event", analytic.event, ids)),
    field("Look back", select("span", span, [...SPANS].map(([value, [text]]) => [value, text]))),
    h("button", { type: "button", onclick: toggle, ariaExpanded: !more.hidden }, "Filters"),
    h("button.primary", {}, "Ask"),
    more,
  );
}

/** A function that draws answers, and gives the chart's card if they have any figures. */
function chart(title, signal) {
  const [plot, note, tabs] = [h("div.plot"), h("p.note"), h("span.tabs")];
  const whole = card([title, tabs], plot, note);
  let past, future, shown;
  const draw = () => {
    const figures = [past, future].flatMap((answer) => answer?.figures ?? []);
    if (!figures.length) return null;
    const headings = [...new Set(figures.map((figure) => figure.heading))];
    shown ??= headings[0];
    fill(tabs, headings.map(tab));
    fill(note, remarks(figures.filter((figure) => figure.heading === shown), future));
    drawChart(plot, shown, past, future).catch((error) => fill(note, error.message));
    return whole;
  };
  const tab = (heading, at) => {
    const onclick = () => {
      shown = heading;
      draw();
      tabs.children[at].focus();
    };
    return h("button", { onclick, ariaPressed: heading === shown }, heading);
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw, { signal });
  signal.addEventListener("abort", () => releaseChart(plot));
  return (...answers) => {
    [past, future] = answers;
    return draw();
  };
}

function remarks(figures, future) {
  const [{ tolerance }] = figures;
  const hidden = Math.max(...figures.map((figure) => figure.moreLines));
  const within = tolerance ? `the band, ${tolerance} points either way` : "this ID's tolerance";
  const method = future?.modelId ? `by model ${future.modelId}` : "without a trained model";
  return [
    future?.figures.length > 0 && `Forecast ${method}. `,
    figures.some(hasConfidence) && `Confidence is the chance that the truth is within ${within}. `,
    hidden > 0 && `${hidden} lower lines are left out; narrow the question to see them.`,
  ];
}

function side(title, answer) {
  if (answer.error) return card(title, failure(answer.error.message));
  const columns = answer.columns.map(({ heading, numeric }, at) => [
    heading,
    (row) => row[at] && h("span", { title: row[at] }, row[at]),
    numeric ? "numeric" : "clipped",
  ]);
  const hint = answer.notes.length ? "" : " A first question starts its collection.";
  const none = answer.verdict ?? answer.allClear ?? `No data for this period.${hint}`;
  return card(
    title,
    answer.rows.length ? table(columns, answer.rows) : empty(none),
    answer.notes.map((note) => h("p.note", {}, worded(note))),
    answer.moreRows > 0 && h("p.note", {}, `And ${answer.moreRows} more.`),
    command(answer.curl),
  );
}

function command(text) {
  const shown = h("pre", {}, text);
  const onclick = async ({ target }) => {
    getSelection().selectAllChildren(shown);
    // The clipboard is there only on loopback and over TLS.
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
    target.textContent = copied ? "Copied" : "Selected";
  };
  return h("div.command", {}, shown, h("button", { onclick }, "Copy"));
}
