// What the rules show of a deployment. Python has worked it out, and this only draws it.

function listingCell(cell, isNumeric) {
  if (cell.load !== undefined) return html("td", { class: "bar" }, gauge(cell.load), cell.text);
  return isNumeric ? html("td", { class: "number" }, cell) : cell;
}

function showListings(point) {
  replace("listings", point.listings.map(({ title, remark }, index) => html("div", {},
    html("h3", {}, capitalised(title)), html("div", { id: `listing-${index}` }), html("p", { class: "hint" }, remark))));
  for (const [index, listing] of point.listings.entries()) {
    const isNumeric = (column) => listing.numeric.includes(column) && listing.rows[0][column].load === undefined;
    const header = listing.header.map((label, column) => (isNumeric(column) ? numeric(capitalised(label)) : capitalised(label)));
    showTable(`listing-${index}`, header, listing.rows, (row) => row.map((cell, column) => listingCell(cell, isNumeric(column))), 8);
  }
}
