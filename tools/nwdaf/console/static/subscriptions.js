// Who has subscribed to what, and whether their notifications get through.

import { badge, card, code, empty, h, heading, ifServing, table } from "./dom.js";
import { SERVICES, ago, number } from "./format.js";

const words = (names) => [...new Set(names)].join(", ").toLowerCase().replaceAll("_", " ");

export function subscriptions(services) {
  return [
    heading("Subscriptions", "Who is subscribed, and whether their notifications get through."),
    card("To analytics", ifServing(services.anlf, "AnLF", analytics)),
    card("Waiting to be delivered", backlog(services)),
    h(
      "div.pair",
      {},
      card("The AnLF's inputs", ifServing(services.anlf, "AnLF", inputs)),
      card("Readers of stored data", ifServing(services.adrf, "ADRF", retrievals)),
    ),
  ];
}

function analytics({ subscriptions: { count, newest }, outbox }) {
  if (!count) return empty("Nobody is subscribed. Try ", code("nwdaf watch NF_LOAD --every 10s"));
  const columns = [
    ["Analytics", (row) => [...new Set(row.events)].join(", "), "name wraps"],
    ["Delivery", (row) => delivery(row, outbox.find((lane) => lane.subscription === row.id))],
    ["Reports", (row) => words(row.methods)],
    ["Consumer", (row) => row.endpoint],
    ["ID", (row) => code(row.id)],
    ["Created", (row) => ago(row.created), "numeric"],
  ];
  const more = count > newest.length && `The newest ${newest.length} of ${number(count)}.`;
  return [table(columns, newest), more && h("p.note", {}, more)];
}

function delivery(subscription, lane) {
  if (lane?.error) return badge("bad", `retrying, ${number(lane.size)} waiting`);
  if (subscription.muted) return badge("quiet", "muted");
  return lane?.size ? badge("warn", `${number(lane.size)} waiting`) : badge("good", "up to date");
}

function backlog(services) {
  const lanes = Object.entries(services).flatMap(([id, { status }]) =>
    (status?.outbox ?? []).map((lane) => ({ ...lane, sender: SERVICES[id] })),
  );
  if (!lanes.length) return empty("Nothing is waiting at any service that answers.");
  return table(
    [
      ["From", (lane) => lane.sender, "name"],
      ["To", (lane) => lane.endpoint],
      ["Subscription", (lane) => code(lane.subscription)],
      ["Waiting", (lane) => number(lane.size), "numeric"],
      ["Last error", (lane) => lane.error, "wraps"],
    ],
    lanes,
  );
}

function progress(row, done, [reached, pending]) {
  if (row.error) return badge("bad", "failing");
  return done ? badge("good", reached) : badge("warn", pending);
}

function inputs(anlf) {
  if (!anlf.inputs.length) return empty("It has asked for no data yet.");
  return table(
    [
      ["Input", (row) => row.input, "name"],
      ["State", (row) => progress(row, row.subscribed, ["subscribed", "subscribing"])],
      ["Reason", (row) => row.error, "wraps"],
    ],
    anlf.inputs,
  );
}

function retrievals(adrf) {
  if (!adrf.retrievals.length) return empty("Nobody is reading from the ADRF.");
  return table(
    [
      ["Data", (row) => row.dataSetId ?? code(row.id), "name"],
      ["State", (row) => progress(row, row.caughtUp, ["up to date", "catching up"])],
      ["Reason", (row) => row.error, "wraps"],
    ],
    adrf.retrievals,
  );
}
