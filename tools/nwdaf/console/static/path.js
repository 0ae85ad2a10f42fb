// The live path: from the sources, through the DCCF and the MFAF, to those who use the data.

import { worded } from "./diagnosis.js";
import { badge, card, code, empty, failure, h, heading, ifServing, table } from "./dom.js";
import { SERVICES, ago, counted, number, perSecond, sum } from "./format.js";
import { sourceKey } from "./rates.js";

const TONES = { failing: "bad", silent: "warn", active: "good", unsupported: "quiet" };

export function path(services, rates, diagnosis) {
  const names = services.anlf?.status?.network?.names ?? {};
  return [
    heading("Data path", "What the network sends, and where it goes. Rates are of the last 30 s."),
    flow(services, rates),
    troubles(diagnosis?.problems ?? []),
    card("Sources", ifServing(services.dccf, "DCCF", (dccf) => sources(dccf, names, rates))),
  ];
}

function flow({ dccf, mfaf, anlf, adrf }, rates) {
  const inState = (status, state) => status.sources.filter((nf) => nf.state === state).length;
  const arrow = (counts, verb) => {
    const rate = rates.of(counts);
    const facts = rate !== null && [h("span", {}, perSecond(rate)), " ", h("span", {}, verb)];
    return h(rate ? "div.arrow.moving" : "div.arrow", {}, facts);
  };
  return h(
    "div.flow",
    {},
    stage("Sources", "report events", dccf, (status) => [
      [inState(status, "active"), "active"],
      [inState(status, "silent"), "silent", "warn"],
      [inState(status, "failing"), "failing", "bad"],
    ]),
    arrow("source", "reported"),
    stage("DCCF", "subscribes at sources", dccf, ({ subscriptions }) => [
      [subscriptions.saved, "saved by sharing"],
      [subscriptions.consumers, "consumer subscriptions"],
      [subscriptions.atSources, "held at sources"],
    ]),
    arrow("channel", "carried"),
    stage("MFAF", "carries and fans out", mfaf, ({ bus, channels, setAside }) => [
      [bus.lag, `lag on ${bus.kind === "kafka" ? "Kafka" : "the bus"}`],
      [channels.length, "channels"],
      [setAside, "set aside", "bad"],
    ]),
    arrow("stored", "stored"),
    h(
      "div.consumers",
      {},
      stage("AnLF", "analyses", anlf, ({ inputs, subscriptions }) => [
        [inputs.filter((input) => input.subscribed).length, `of ${counted(inputs.length, "input")}`],
        [subscriptions.count, "subscriptions"],
      ]),
      stage("ADRF", "stores", adrf, ({ events }) => [[sum(Object.values(events)), "events"]]),
    ),
  );
}

/** `facts` gives [number, what it counts, its tone unless it is 0]; the first is the headline. */
function stage(name, role, service, facts) {
  const fact = ([value, text, tone]) =>
    h(tone && value ? `li.${tone}` : "li", {}, h("b", {}, number(value) ?? "unknown"), " ", text);
  const content = service?.ready
    ? h("ul", {}, facts(service.status).map(fact))
    : badge(service ? "bad" : "quiet", service ? "Down" : "Not watched");
  return h("section.card.stage", {}, h("h2", {}, name, " ", h("small", {}, role)), content);
}

function troubles(problems) {
  const shown = problems.filter(({ severity, subject }) => severity === "error" || subject === "task");
  return shown.map(({ message, remedy }) => failure(message, " ", worded(remedy)));
}

function sources(dccf, names, rates) {
  if (!dccf.sources.length) {
    const [core, demo] = [code("nwdaf up --nrf URL"), code("nwdaf up --demo")];
    return empty("No source yet. Name a core with ", core, ", or simulate one with ", demo, ".");
  }
  const name = (source) =>
    source.name ?? names[source.nfInstanceId] ?? source.nfInstanceId ?? source.nfType;
  const urgency = (source) => Object.keys(TONES).indexOf(source.state);
  const order = (a, b) => urgency(a) - urgency(b) || String(name(a)).localeCompare(name(b));
  return table(
    [
      ["NF", name, "name"],
      ["State", (source) => badge(TONES[source.state] ?? "quiet", source.state)],
      ["Data", (source) => source.kind.toUpperCase()],
      ["Mode", (source) => source.mode],
      ["Rate", (source) => perSecond(rates.of(sourceKey(source))) ?? "…", "numeric"],
      ["Events", (source) => number(source.events), "numeric"],
      ["Consumers", (source) => source.consumers, "numeric"],
      ["Last event", (source) => ago(source.lastEvent), "numeric"],
      ["Reason", (source) => source.error, "wraps"],
    ],
    dccf.sources.toSorted(order),
  );
}
