// Chooses the page by the address, and keeps the status fresh while the tab is seen.

import { get } from "./api.js";
import { diagnosis } from "./diagnosis.js";
import { badge, failure, fill, loading } from "./dom.js";
import { explorer } from "./explorer.js";
import { SERVICES, counted } from "./format.js";
import { models } from "./models.js";
import { path } from "./path.js";
import { Rates } from "./rates.js";
import { subscriptions } from "./subscriptions.js";

const REFRESH = 3000;
const TIMEOUT = 30_000;
const LIVE = new Map(Object.entries({ path, diagnosis, subscriptions, models }));

const main = document.querySelector("main");
const rates = new Rates();
let page, status, trouble, leaving;

function route() {
  const [name, query] = location.hash.slice(1).split("?");
  page = name === "explorer" || LIVE.has(name) ? name : "path";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${page}` ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · NWDAF`;
  }
  leaving?.abort();
  leaving = new AbortController();
  if (page === "explorer") explorer(main, new URLSearchParams(query), leaving.signal);
  else draw();
}

function draw() {
  if (!LIVE.has(page)) return;
  const stale = trouble && failure(trouble, status && " This is what it said last.");
  const waiting = !trouble && loading("Asking the services…");
  const offsets = [...main.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
  fill(main, stale, status ? LIVE.get(page)(status.services, rates, status.diagnosis) : waiting);
  main.querySelectorAll(".scroll").forEach((box, at) => (box.scrollLeft = offsets[at] ?? 0));
}

function health() {
  if (trouble) return badge("bad", "No connection");
  const down = Object.keys(status.services).filter((name) => !status.services[name].ready);
  if (down.length) return badge("bad", `Down: ${down.map((name) => SERVICES[name]).join(", ")}`);
  const errors = status.diagnosis?.problems.filter(({ severity }) => severity === "error") ?? [];
  if (errors.length) return badge("bad", counted(errors.length, "problem"));
  return badge("good", "All services ready");
}

async function refresh() {
  try {
    status = await get("status", AbortSignal.timeout(TIMEOUT));
    trouble = null;
    rates.note(status);
  } catch (error) {
    trouble = error.message;
  }
  fill(document.querySelector("#health"), health());
  // Drawing again would take away what the user has selected or focused.
  if (getSelection().isCollapsed && !main.querySelector(":focus-visible")) draw();
}

addEventListener("hashchange", route);
route();
for (;;) {
  if (!document.hidden) await refresh().catch(reportError);
  await new Promise((resume) => setTimeout(resume, REFRESH));
}
