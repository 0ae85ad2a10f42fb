// Any Analytics ID: its history and forecast, as a chart and tables. The address is the question.

import { get } from "./api.js";
import { drawChart, hasConfidence, releaseChart } from "./chart.js";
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
  const analytic = catalogue.find((each) => each.event === address.get("event")) ?? catalogue[0];
  const usual = analytic.event === "NF_LOAD" ? 86400 : 7200;
  const span = SPANS.has(+address.get("span")) ? +address.get("span") : usual;
  const filters = [...address].filter(([name, value]) => Object.hasOwn(FILTERS, name) && value);

  const results = h("div", {}, card(analytic.title, loading("Asking the AnLF…")));
  fill(main, form(catalogue, analytic, span, new Map(filters)), results);
  const ask = (offset) => {
    const query = new URLSearchParams([...filters, ["offset", offset]]);
    return get(`explore/${analytic.event}?${query}`, signal).catch((error) => ({ error }));
  };
  const [past, future] = await Promise.all([ask(-span), analytic.predicts && ask(span / 2)]);
  if (signal.aborted) return;
  const refused = past.error && (!future || future.error);
  if (refused) return void fill(results, failure(past.error.message));
  const [last, next] = SPANS.get(span);
  const sides = [side(`Last ${last}`, past), future && side(`Next ${next}`, future)];
  const answered = [past, future].map((each) => (each && !each.error ? each : undefined));
  fill(results, chart(analytic.title, ...answered, signal), h("div.pair.wide", {}, sides));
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

function chart(title, past, future, signal) {
  const figures = [past, future].flatMap((each) => each?.figures ?? []);
  if (!figures.length) return null;
  const [plot, note, tabs] = [h("div.plot"), h("p.note"), h("span.tabs")];
  const headings = [...new Set(figures.map((figure) => figure.heading))];
  let shown = headings[0];
  const draw = () => {
    for (const tab of tabs.children) tab.ariaPressed = tab.textContent === shown;
    fill(note, remarks(figures.filter((figure) => figure.heading === shown), future));
    drawChart(plot, shown, past, future).catch((error) => fill(note, failure(error.message)));
  };
  const choose = (heading) => () => {
    shown = heading;
    draw();
  };
  fill(tabs, headings.map((heading) => h("button", { onclick: choose(heading) }, heading)));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw, { signal });
  signal.addEventListener("abort", () => releaseChart(plot));
  draw();
  return card([title, tabs], plot, note);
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
    (row) => row[at],
    numeric ? "numeric" : "",
  ]);
  const nothing = "No data for this period. A first question starts its collection.";
  return card(
    title,
    answer.rows.length ? table(columns, answer.rows) : empty(answer.allClear ?? nothing),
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
