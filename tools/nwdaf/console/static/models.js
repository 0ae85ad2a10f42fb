// The model that won for each Analytics ID: how it did on held-out data, and how it does in use.

import { badge, card, code, empty, h, heading, ifServing } from "./dom.js";
import { ago, counted } from "./format.js";

export function models({ mtlf, anlf }) {
  return [
    heading("Models", "The best model for each Analytics ID, measured on data held out in time."),
    ifServing(mtlf, "MTLF", (status) => champions(status, anlf?.status?.models)),
  ];
}

function champions({ models, training }, served) {
  const first = training.filter((event) => !models.some((model) => model.event === event));
  if (!models.length && !first.length) {
    const advice = ["Predictions are naive until there is one. Try ", code("nwdaf train NF_LOAD")];
    return card("No model yet", empty(advice));
  }
  const cards = [
    models.map((model) => champion(model, served, training.includes(model.event))),
    first.map((event) => card([event, badge("warn", "training")], empty("Its first model."))),
  ];
  const scale =
    "Error is mean absolute error over that of the best naive forecast for each series, chosen " +
    "in hindsight. Less is better. The naive bar is what the AnLF would predict without a model.";
  return [h("div.pair", {}, cards), h("p.note", {}, scale)];
}

function champion(model, served, training) {
  const serving = served?.[model.event] === model.modelId;
  const title = [
    model.event,
    served && (serving ? badge("good", "serving") : badge("warn", "not served")),
    model.live?.degraded && badge("bad", "degraded"),
    training && badge("warn", "training"),
  ];
  const about = [
    `Model ${model.modelId}`,
    model.version && `registry version ${model.version}`,
    model.trained && `trained ${ago(model.trained)}`,
  ];
  const logged = /^https?:\/\//.test(model.runUrl ?? "");
  return card(
    title,
    h("p.note", {}, about.filter(Boolean).join(" · ")),
    model.naiveError ? accuracy(model) : empty("It was not measured here."),
    model.live ? inUse(model.live) : h("p.note", {}, "Its accuracy in use is not known yet."),
    h(
      "p.links",
      {},
      h("a", { href: `#explorer?event=${encodeURIComponent(model.event)}` }, "Its predictions"),
      logged && h("a", { href: model.runUrl, target: "_blank" }, "Its run in MLflow"),
    ),
  );
}

function bar(name, value, max, className, text) {
  return [
    h("span", {}, name),
    h("progress", { value, max, className, ariaLabel: name }),
    h("span.numeric", {}, text),
  ];
}

function accuracy({ error, naiveError }) {
  const gain = Math.round(100 * (1 - error / naiveError));
  const errorBar = (name, value, className) =>
    bar(name, value, Math.max(error, naiveError), className, value.toFixed(2));
  const verdict = ` ${gain < 0 ? "more" : "less"} error than naive`;
  return [
    h("p.verdict", {}, h("b", {}, `${Math.abs(gain)}%`), verdict),
    h("div.bars", {}, errorBar("Model", error, "own"), errorBar("Naive", naiveError, "")),
  ];
}

function inUse({ accuracy, expected, predictions, time }) {
  const share = (name, value, className) => bar(name, value, 100, className, `${value}%`);
  return [
    h("p.verdict", {}, h("b", {}, `${accuracy}%`), " right in use"),
    h("div.bars", {}, share("In use", accuracy, "own"), share("Expected", expected, "")),
    h("p.note", {}, `Of ${counted(predictions, "prediction")}, scored ${ago(time)}`),
  ];
}
