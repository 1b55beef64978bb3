// Choosing a point: the axes, the filters, the table of points, and the figures of the chosen one.

const FILTER_TOLERANCE = 2.5e-13;  // that of `pick`
const SLIDER_STEPS = 100, NAMED_POINTS = 12;

const boundWords = (measure) => `${measure.label} at ${measure.is_maximised ? "least" : "most"}`;
const bestOf = (measure, among) => least(among, (point) => minimised(measure, point.values[measure.name]));

// A filter is text, as it was typed. A load is in percent.
function passingPoints(filters) {
  const bounds = measures.map((measure) => [measure, parseFloat(filters[measure.name]) / (measure.is_share ? 100 : 1)]);
  return points.filter((point) => bounds.every(([measure, bound]) =>
    Number.isNaN(bound) || isWithin(measure, point.values[measure.name], bound, FILTER_TOLERANCE)));
}

function makeAxisControls(change) {
  const control = (key, label, ...none) => html("label", {}, `${label} `, html("select",
    { id: key, onchange: ({ target }) => change({ [key]: measureNamed(target.value) }) },
    none, measures.map((measure) => html("option", { value: measure.name }, measure.label))));
  replace("axes", control("up", "Up"), control("across", "Across"), control("colour", "Colour", html("option", { value: "" }, "none")));
}

// A slider stops at the values that points have, from the best to the worst.
const stops = new Map(measures.map((measure) => {
  const sorted = points.toSorted((a, b) => goodness(measure, b) - goodness(measure, a));
  const texts = [...new Set(sorted.map((point) => textOf(measure, point).replace("%", "")))];
  const count = Math.min(texts.length, SLIDER_STEPS);
  return [measure, range(count).map((step) => texts[Math.round((step * (texts.length - 1)) / Math.max(count - 1, 1))])];
}));

function makeFilters(onFilter) {
  replace("filters", measures.flatMap((measure) => {
    const id = `filter-${measure.name}`, texts = stops.get(measure), words = boundWords(measure);
    return [
      html("label", { for: id }, words + (measure.is_share ? " (%)" : "")),
      html("input", { id, type: "number", step: "any", placeholder: texts.at(-1), oninput: ({ target }) => onFilter(measure, target.value) }),
      html("input", {
        id: `slider-${measure.name}`, type: "range", min: 0, max: texts.length - 1, "aria-label": `${words}, as a slider`,
        oninput: ({ target }) => onFilter(measure, target.value === target.max ? "" : texts[target.value]),
      }),
    ];
  }));
}

function showControls(view, passing) {
  for (const key of ["up", "across", "colour"]) byId(key).value = view[key]?.name ?? "";
  for (const measure of measures) {
    const text = view.filters[measure.name] ?? "", input = byId(`filter-${measure.name}`);
    if (input.value !== text) input.value = text;
    const within = stops.get(measure).filter((stop) => !text || isWithin(measure, +stop, +text, 0));
    byId(`slider-${measure.name}`).value = within.length - 1;
  }
  const bounds = measures.filter(({ name }) => view.filters[name]).map((m) => `${boundWords(m)} ${view.filters[m.name]}${m.is_share ? "%" : ""}`);
  byId("passing").textContent = bounds.length
    ? `With ${bounds.join(", ")}: ${passing.length.toLocaleString("en")} of ${counted(points.length, "deployment")}.` : "No filter is set.";
  const ramp = html("i", { class: "ramp", style: `background:linear-gradient(to right,${range(5).map((step) => shade(step / 4))})` });
  replace("legend", view.colour ? [`${view.colour.title}: worse `, ramp, " better. "] : [],
    "The ring marks the chosen deployment.", points.includes(view.other) && view.other !== view.chosen ? " It is compared with the one in the dashed ring." : "");
}

function showPoints(view, passing, change) {
  const heading = (measure) => html("th", { class: "number", "aria-sort": measure === view.order ? "other" : "none" },
    fill(button(measure.label, () => {
      change({ order: measure });
      byId(`sort-${measure.name}`).focus();
    }), { id: `sort-${measure.name}`, title: "Sort, with the best first" }));
  const rows = view.order ? passing.toSorted((a, b) => goodness(view.order, b) - goodness(view.order, a)) : passing;
  showTable("points", ["Number", ...measures.map(heading)], rows, (point) =>
    [button(point.key, () => change({ chosen: point })), ...measures.map((measure) => valueCell(measure, point))], 25);
}

const omittedBy = ({ omittedEcus, omittedBuses }) =>
  ({ ecus: omittedEcus.map((ecu) => model.ecus[ecu]), buses: omittedBuses.map((bus) => model.buses[bus].name) });

// The front by what its points omit, with the best value of each objective on each network.
function showNetworks(chosen, passing, change) {
  if (!model.hasChoice) return;
  const groups = data.networks.map((network, index) => [network, passing.filter((point) => point.network === index)]);
  const header = ["Omitted", ...objectives.map(({ label }) => numeric(`Best ${label}`)), "Deployments"];
  showTable("networks", header, groups.filter(([, members]) => members.length), ([network, members]) => [
    html("td", { class: "wide" }, html(network === data.networks[chosen.network] ? "b" : "span", {}, Object.values(omittedBy(network)).flat().join(", ") || "nothing")),
    ...objectives.map((measure) => valueCell(measure, bestOf(measure, members))),
    html("td", {}, members.slice(0, NAMED_POINTS).flatMap((point) => [button(point.key, () => change({ chosen: point })), " "]),
      members.length > NAMED_POINTS ? `and ${members.length - NAMED_POINTS} more` : ""),
  ], 12);
}

function showFigures(point, deployment) {
  const title = capitalised(point.name) + (point === today ? "" : ` of ${points.length}${point.index === data.knee && points.length > 2 ? ", the knee" : ""}`);
  replace("chosen", title, point.finder ? html("small", {}, ` ${point.finder}`) : []);
  fill(byId("front"), { "aria-valuenow": Math.min(point.index + 1, points.length), "aria-valuetext": title });
  if (document.activeElement !== byId("number")) byId("number").value = point === today ? "" : point.key;
  replace("figures", measures.map((measure) => {
    const value = point.values[measure.name], remarks = measure.unit ? [measure.unit] : [];
    if (measure.is_maximised && measure.ideal) remarks.push(`${percent(value / measure.ideal, 3)} of all`);
    if (measure === ECUS_NEEDED) remarks.push(`of ${model.ecus.length}`);
    const difference = today ? value - today.values[measure.name] : 0, verdict = verdictOf(measure, difference);
    return html("div", { class: objectives.includes(measure) ? "objective" : "" }, html("dt", {}, fullTitle(measure)),
      html("dd", {}, html("b", { "data-measure": measure.name, "data-value": value }, textOf(measure, point)), ` ${remarks.join(", ")}`,
        verdict ? html("small", { class: verdict }, `${differenceText(measure, difference)}: ${verdict} than today`) : []));
  }));
  const overloaded = model.buses.filter((bus, index) => bus.most === null && deployment.busLoad[index] > 1 + TOLERANCE);
  const warnings = [
    ...(point.violations ?? []).slice(0, 10).map((violation) => `Infeasible: ${violation}.`),
    ...(overloaded.length ? [`Loaded past 100%: ${abridged(overloaded.map(({ name }) => name), 10)}. A run with --limit bus_load=100% prevents that.`] : []),
  ];
  replace("warnings", warnings.map((warning) => html("p", { class: "worse" }, warning)));
  byId("again").hidden = point === today;
  byId("command").textContent = `ray-deploy pick ${data.run} --number ${point.key}`;
}

// As `pick` writes it: a name that a spreadsheet would run or change is a JSON string.
function csvCell(name) {
  const text = /^[\w][\w ./-]*\w$/.test(name) && !/total|sum|gesamt|_x[0-9a-f]{4}_/i.test(name) ? name : JSON.stringify(name);
  return text === name ? name : `"${text.replaceAll('"', '""')}"`;
}

const listCell = (names) => `"${names.map((name) => (csvCell(name) === name ? name : JSON.stringify(name))).join(", ").replaceAll('"', '""')}"`;

function download(point, extension) {
  const rows = Array.from(unpack(point.hosts), (ecu, component) => [model.components[component], model.ecus[ecu]]);
  const values = data.measures.map(({ name }) => [name, point.values[name]]);
  if (Object.keys(model.priorities).length) values.push(["priorities", model.priorities]);
  const header = ["component", "ecu"], cells = rows.map((row) => row.map(csvCell));
  if (model.hasChoice) {
    const omitted = omittedBy(data.networks[point.network]);
    values.push(["omitted", omitted]);
    header.push("omitted_ecus", "omitted_buses");
    for (const [index, row] of cells.entries()) row.push(...Object.values(omitted).map((names) => (index ? "" : listCell(names))));
  }
  const content = extension === "json"
    ? `${JSON.stringify({ version: 1, ...Object.fromEntries(values), deployment: Object.fromEntries(rows) }, null, 2)}\n`
    : `\ufeff${[header, ...cells].map((row) => `${row}\r\n`).join("")}`;
  const href = URL.createObjectURL(new Blob([content], { type: extension === "json" ? "application/json" : "text/csv" }));
  html("a", { href, download: `deployment-${point.key}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
