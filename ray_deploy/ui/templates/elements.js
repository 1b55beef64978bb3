// Making elements. Text only ever enters the page as text nodes, so a name cannot be markup.

const PAGE_ROWS = 60, PRINTED_ROWS = 2000;

const byId = (id) => document.getElementById(id);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const least = (items, key) => items.reduce((best, item) => (key(item) < key(best) ? item : best));

function fill(node, attributes, children = []) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node[key] = value;
    else node.setAttribute(key, value);
  }
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(byId("front").namespaceURI, tag), attributes, children);
const button = (label, onclick) => html("button", { type: "button", onclick }, label);

function replace(id, ...children) {
  byId(id)?.replaceChildren(fill(document.createDocumentFragment(), {}, children));
}

const digits = (value, count = 4) => value.toLocaleString("en", { maximumSignificantDigits: count });
const percent = (share, decimals = 1) => (Number.isFinite(share) ? `${(100 * share).toFixed(decimals)}%` : "no capacity");
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function abridged(names, most) {
  return names.slice(0, most).join(", ") + (names.length > most ? `, and ${names.length - most} more` : "");
}

// A load beside its limit, with enough digits to show on which side it is.
function loadAgainst(load, limit) {
  const decimals = range(10).find((count) => count && isOver(+(100 * load).toFixed(count), 100 * limit) === isOver(load, limit)) ?? 10;
  return `${percent(load, decimals)} of at most ${digits(100 * limit, 12)}%`;
}

// A bar that is filled to `share`, with a mark at `limit`.
function gauge(share, limit = 1) {
  const style = `--load:${percent(Math.min(share, 1))};--limit:${percent(Math.min(limit, 1))}`;
  return html("i", { class: `gauge${isOver(share, limit) ? " over" : ""}${limit < 1 ? " limited" : ""}`, style });
}

// A cell with a number, which keeps all its digits as data.
const figure = (value, ...shown) => html("td", { class: "number", "data-value": value }, ...shown);
const numeric = (label) => html("th", { class: "number" }, label);

const tableExtenders = new Map();
addEventListener("beforeprint", () => tableExtenders.forEach((extend) => extend(PRINTED_ROWS)));

// Rows are made a page at a time, since there may be tens of thousands.
function showTable(id, header, items, cellsOf, pageRows = PAGE_ROWS) {
  const cell = (tag) => (content) => (content instanceof HTMLTableCellElement ? content : html(tag, {}, content));
  const body = html("tbody"), status = html("span");
  const footer = html("p", { class: "controls hint" }, status, button("Show more", () => extend(4 * body.rows.length)));
  function extend(count) {
    for (const item of items.slice(body.rows.length, count)) body.append(html("tr", {}, cellsOf(item).map(cell("td"))));
    status.textContent = `The first ${body.rows.length} of ${items.length.toLocaleString("en")}.`;
    footer.hidden = body.rows.length === items.length;
  }
  extend(pageRows);
  tableExtenders.set(id, extend);
  const table = html("table", {}, html("thead", {}, html("tr", {}, header.map(cell("th")))), body);
  replace(id, items.length ? [html("div", { class: "scroll", tabindex: 0 }, table), footer] : html("p", { class: "hint" }, "None."));
}
