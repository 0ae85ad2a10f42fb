// What can be answered here, and what needs the operator: the same as `nwdaf doctor` prints.
import { badge, card, code, empty, h, heading, table } from "./dom.js";

const TONES = { answerable: "good", "partly answerable": "warn", "not answerable": "bad" };
const SEVERITIES = { error: "bad", warning: "warn", note: "quiet" };
const MAX_NAMED = 3;

export function diagnosis(_services, _rates, report) {
  const purpose = "What can be answered here, from what, and what would supply the rest.";
  if (!report) return [heading("Diagnosis", purpose), empty("This console makes no diagnosis.")];
  const itemised = report.analytics.filter(({ outputName }) => outputName);
  return [
    heading("Diagnosis", purpose),
    card("Problems", problems(report.problems)),
    card("Analytics IDs", analytics(report.analytics)),
    ...itemised.map((row) => card(`${row.outputName}s of ${row.event}`, outputs(row))),
    report.gaps.length > 0 && card("What is missing", gaps(report.gaps)),
  ];
}

/** Settings and commands come between backticks. */
export const worded = (text) =>
  text && h("span", {}, text.split("`").map((part, at) => (at % 2 ? code(part) : part)));

const verdict = (row) => badge(TONES[row.verdict] ?? "quiet", row.verdict);

function few(names) {
  const more = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "") || null;
}

function problems(rows) {
  if (!rows.length) return empty("Nothing needs the operator.");
  return table(
    [
      ["Severity", (row) => badge(SEVERITIES[row.severity], row.severity)],
      ["Problem", (row) => row.message, "wraps"],
      ["Remedy", (row) => worded(row.remedy), "wraps"],
    ],
    rows,
  );
}

function analytics(rows) {
  if (!rows.length) return empty("The AnLF does not say what its analytics need.");
  const link = ({ event }) => h("a", { href: `#explorer?${new URLSearchParams({ event })}` }, event);
  const lacking = (row) => row.outputs.filter((output) => output.missing.length);
  const missing = (row) => {
    if (row.verdict === "partly answerable") return lacking(row).map(({ name }) => name).join(", ");
    const [least] = lacking(row).toSorted((a, b) => a.missing.length - b.missing.length);
    return least?.missing.join(" and ");
  };
  return table(
    [
      ["Analytics ID", link, "name"],
      ["Verdict", verdict],
      ["From", (row) => few(row.sources), "wraps"],
      ["Missing", missing, "wraps"],
    ],
    rows,
  );
}

function outputs({ outputName, outputs: rows }) {
  return table(
    [
      [outputName, (row) => row.name, "name"],
      ["Verdict", verdict],
      ["From", (row) => few(row.sources), "wraps"],
      ["Missing", (row) => row.missing.join(" and ") || null, "wraps"],
    ],
    rows,
  );
}

function gaps(rows) {
  const lines = (texts) => texts.map((text) => h("div", {}, text));
  return table(
    [
      ["Data", (row) => lines(row.data), "wraps"],
      ["Why", (row) => row.reason, "wraps"],
      ["Remedy", (row) => worded(row.remedy ?? "No setting of ours supplies it."), "wraps"],
      ["For", (row) => lines(row.events)],
    ],
    rows,
  );
}
