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
    ["Analytics", (each) => [...new Set(each.events)].join(", "), "name wraps"],
    ["Delivery", (each) => delivery(each, outbox.find((lane) => lane.subscription === each.id))],
    ["Reports", (each) => words(each.methods)],
    ["Consumer", (each) => each.endpoint],
    ["ID", (each) => code(each.id)],
    ["Created", (each) => ago(each.created), "numeric"],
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

function progress(each, done, [reached, pending]) {
  if (each.error) return badge("bad", "failing");
  return done ? badge("good", reached) : badge("warn", pending);
}

function inputs(anlf) {
  if (!anlf.inputs.length) return empty("It has asked for no data yet.");
  return table(
    [
      ["Input", (each) => each.input, "name"],
      ["State", (each) => progress(each, each.subscribed, ["subscribed", "subscribing"])],
      ["Reason", (each) => each.error, "wraps"],
    ],
    anlf.inputs,
  );
}

function retrievals(adrf) {
  if (!adrf.retrievals.length) return empty("Nobody is reading from the ADRF.");
  return table(
    [
      ["Data", (each) => each.dataSetId ?? code(each.id), "name"],
      ["State", (each) => progress(each, each.caughtUp, ["up to date", "catching up"])],
      ["Reason", (each) => each.error, "wraps"],
    ],
    adrf.retrievals,
  );
}
