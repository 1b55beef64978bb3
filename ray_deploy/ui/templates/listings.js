// What the rules show of a deployment. Python has worked it out, and this only draws it.

// A chain as a bar of its waits, tasks and buses, with a mark at its deadline.
function partsBar({ parts, limit }) {
  const whole = Math.max(limit, parts.reduce((sum, [, , time]) => sum + Math.min(time, limit), 0));
  const pieces = parts.map(([kind, name, time]) =>
    html("i", { class: kind, style: `width:${percent(Math.min(time, limit) / whole, 2)}`, title: `${kind}, ${name}: ${digits(time)} ms` }));
  return html("td", {}, html("div", { class: "parts", style: `--limit:${percent(limit / whole)}` }, pieces));
}

const partsLegend = () => ["wait", "task", "bus"].flatMap((kind) => [html("i", { class: `swatch ${kind}` }), `${kind} `]);

function listingCell(cell, isNumeric) {
  if (cell.parts) return partsBar(cell);
  if (cell.load !== undefined) return html("td", { class: "bar" }, gauge(cell.load), cell.text);
  return isNumeric ? html("td", { class: "number" }, cell) : cell;
}

function showListings(point) {
  replace("listings", point.listings.map(({ title, remark, rows }, index) => html("div", {},
    html("h3", {}, capitalised(title)), html("div", { id: `listing-${index}` }), 
    html("p", { class: "hint" }, rows[0].some((cell) => cell.parts) ? partsLegend() : [], remark))));
  for (const [index, listing] of point.listings.entries()) {
    const isNumeric = (column) => listing.numeric.includes(column) && listing.rows[0][column].load === undefined;
    const header = listing.header.map((label, column) => (isNumeric(column) ? numeric(capitalised(label)) : capitalised(label)));
    showTable(`listing-${index}`, header, listing.rows, (row) => row.map((cell, column) => listingCell(cell, isNumeric(column))), 8);
  }
}
