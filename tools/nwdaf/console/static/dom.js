// The parts that pages are made of. Text only ever becomes text nodes, so it is never markup.

export function h(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes);
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const heading = (title, purpose) => [h("h1", {}, title), h("p.purpose", {}, purpose)];
export const card = (title, ...content) => h("section.card", {}, h("h2", {}, title), content);
export const badge = (tone, text) => h(`span.badge.${tone}`, {}, text);
export const code = (text) => h("code", {}, text);
export const empty = (...content) => h("p.empty", {}, content);
export const loading = (text) => h("p.empty.loading", { role: "status" }, text);
export const failure = (...content) => h("p.failure", { role: "alert" }, content);

/** `columns` are [heading, function of a row, class]. One without any value is left out. */
export function table(columns, rows) {
  const cells = rows.map((row) => columns.map(([, read]) => read(row) ?? null));
  const shown = [...columns.keys()].filter((at) => cells.some((row) => row[at] !== null));
  const line = (tag, content) =>
    h("tr", {}, shown.map((at) => h(tag, { className: columns[at][2] ?? "" }, content(at))));
  const head = h("thead", {}, line("th", (at) => columns[at][0]));
  const body = cells.map((row) => line("td", (at) => row[at] ?? h("span.absent", {}, "–")));
  return h("div.scroll", {}, h("table", {}, head, h("tbody", {}, body)));
}

/** The service's status, drawn by `draw`; or why there is none. */
export function ifServing(service, name, draw) {
  if (!service) return empty(`The console has no address for the ${name}'s status.`);
  return service.ready ? draw(service.status) : failure(`The ${name} is down: ${service.error}`);
}
