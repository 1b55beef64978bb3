// Choosing a point: the axes, the filters, the table of points, and the figures of the chosen one.

const SLIDER_STEPS = 100, NAMED_POINTS = 12;

const boundWords = (measure) => `${measure.label} at ${measure.is_maximised ? "least" : "most"}`;
const filterWords = (limits, filters) => limits.map(([measure]) => `${boundWords(measure)} ${filters[measure.name].trim()}`).join(", ");
const pointButtons = (some, choose) => [...some.slice(0, NAMED_POINTS).flatMap((point) => [button(point.key, () => choose(point)), " "]),
  some.length > NAMED_POINTS ? `and ${some.length - NAMED_POINTS} more` : ""];

function makeAxisControls(change) {
  const control = (key, label, ...none) => html("label", {}, `${label} `, html("select",
    { id: key, onchange: ({ target }) => change({ [key]: measureNamed(target.value) }) },
    none, measures.map((measure) => html("option", { value: measure.name }, measure.label))));
  replace("axes", control("up", "Up"), control("across", "Across"), control("colour", "Colour", html("option", { value: "" }, "none")));
}

// A slider stops at the values that points have, from the best to the worst.
const stops = new Map(measures.map((measure) => {
  const sorted = points.toSorted((a, b) => goodness(measure, b) - goodness(measure, a));
  const texts = [...new Set(sorted.map((point) => textOf(measure, point)))];
  const count = Math.min(texts.length, SLIDER_STEPS);
  return [measure, range(count).map((step) => texts[Math.round((step * (texts.length - 1)) / Math.max(count - 1, 1))])];
}));

function makeFilters(onFilter) {
  replace("filters", measures.flatMap((measure) => {
    const id = `filter-${measure.name}`, texts = stops.get(measure), words = boundWords(measure);
    return [
      html("label", { for: id }, words),
      html("input", { id, autocomplete: "off", placeholder: texts.at(-1), oninput: ({ target }) => onFilter(measure, target.value) }),
      html("input", {
        id: `slider-${measure.name}`, type: "range", min: 0, max: texts.length - 1, "aria-label": `${words}, as a slider`,
        oninput: ({ target }) => onFilter(measure, target.value === target.max ? "" : texts[target.value]),
      }),
    ];
  }));
}

// What is wrong with a filter's text, or is probably not meant.
function doubtOf(measure, text) {
  const limit = limitOf(measure, text), isPlain = !text.includes("%");
  if (text.trim() && Number.isNaN(limit)) return `${boundWords(measure)} “${text}” is no limit, so it is not used.`;
  if (measure.is_share && isPlain && limit >= 10) return `${measure.label} ${text} means ${digits(100 * limit)}%. Did you mean ${text}%?`;
  return measure.is_maximised && isPlain && limit > 0 && limit <= 1 && measure.ideal > 1 ? `For a share of the ideal ${measure.label}, write ${digits(100 * limit, 10)}%.` : "";
}

function showControls(view, passing) {
  for (const key of ["up", "across", "colour"]) byId(key).value = view[key]?.name ?? "";
  for (const measure of measures) {
    const text = view.filters[measure.name] ?? "", input = byId(`filter-${measure.name}`), limit = limitOf(measure, text);
    if (input.value !== text) input.value = text;
    input.ariaInvalid = Boolean(text.trim()) && Number.isNaN(limit);
    const kept = stops.get(measure).filter((stop) => Number.isNaN(limit) || isWithin(measure, limitOf(measure, stop), limit, 0));
    const slider = byId(`slider-${measure.name}`);
    [slider.value, slider.ariaValueText] = [kept.length - 1, Number.isNaN(limit) ? "no limit" : text];
  }
  const words = filterWords(limitsOf(view.filters), view.filters);
  replace("passing", words ? `With ${words}: ${passing.length.toLocaleString("en")} of ${counted(points.length, "deployment")}.` : "No filter is set.",
    measures.map((measure) => html("span", { class: "worse" }, ` ${doubtOf(measure, view.filters[measure.name] ?? "")}`)));
  showLegend(view);
}

function showLegend({ colour, chosen, other, up, across }) {
  const ramp = html("i", { class: "ramp", style: `background:linear-gradient(to right,${range(5).map((step) => shade(step / 4))})` });
  const [best, worst] = colour ? endsOf(colour) : [];
  const isShaded = [up, across].some(({ name }) => name in data.bounds);
  replace("legend", colour ? [`${colour.title}: ${shortText(colour, worst)} `, ramp, ` ${shortText(colour, best)}. `] : [],
    "The ring marks the chosen deployment.", points.includes(other) && other !== chosen ? " It is compared with the one in the dashed ring." : "",
    isShaded ? [" ", html("i", { class: "swatch ruled-out" }), "is proved to hold no deployment within the run's limits."] : []);
}

function showPoints(view, passing, change) {
  const heading = (measure) => html("th", { class: "number", "aria-sort": measure === view.order ? "other" : "none" },
    fill(button(measure.label, () => {
      change({ order: measure });
      byId(`sort-${measure.name}`).focus();
    }), { id: `sort-${measure.name}`, title: "Sort, with the best first" }));
  const rows = view.order ? passing.toSorted((a, b) => goodness(view.order, b) - goodness(view.order, a)) : passing;
  showTable("points", ["Number", ...measures.map(heading)], rows, (point) =>
    [html("td", { "aria-current": point === view.chosen }, button(point.key, () => change({ wanted: point })), point === view.chosen ? " chosen" : ""),
      ...measures.map((measure) => valueCell(measure, point))], 25);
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
    ...objectives.map((measure) => valueCell(measure, leading(measure, members)[0])),
    html("td", {}, pointButtons(members, (wanted) => change({ wanted }))),
  ], 12);
}

function showFigures(point) {
  const title = capitalised(point.name) + (point === today ? "" : ` of ${points.length}${point === pick([]) && points.length > 2 ? ", the knee" : ""}`);
  replace("chosen", title, point.finder ? html("small", {}, ` ${point.finder}`) : []);
  fill(byId("front"), { "aria-valuenow": Math.min(point.index + 1, points.length), "aria-valuetext": title });
  replace("figures", measures.map((measure) => {
    const value = point.values[measure.name], remarks = measure.unit ? [measure.unit] : [];
    if (measure.is_maximised && measure.ideal) remarks.push(`${percent(value / measure.ideal, 3)} of all`);
    if (measure === ECUS_NEEDED) remarks.push(`of ${model.ecus.length}`);
    const difference = today ? value - today.values[measure.name] : 0, verdict = verdictOf(measure, difference);
    return html("div", { class: objectives.includes(measure) ? "objective" : "" }, html("dt", {}, fullTitle(measure)),
      html("dd", {}, html("b", { "data-measure": measure.name, "data-value": value }, textOf(measure, point)), ` ${remarks.join(", ")}`,
        verdict ? html("small", { class: verdict }, `${differenceText(measure, difference)}: ${verdict} than today`) : []));
  }));
  replace("proved", (point.proved ?? []).map((sentence) => html("p", {}, sentence)));
  byId("again").hidden = point === today;
  byId("command").textContent = `${data.command} --id ${point.id}`;
}

// They stand beside the figures, so that nobody downloads a deployment without having seen them.
function showWarnings(view, passing, deployment) {
  const point = view.chosen, missed = missedLimits(point, limitsOf(view.filters));
  const overloaded = model.buses.filter((bus, index) => bus.most === null && deployment.busLoad[index] > 1 + TOLERANCE);
  const warnings = [
    view.mistake && `${view.mistake} This is ${point.name}.`,
    !passing.length && "No deployment meets the filters.",
    missed.length && `This one is outside the filters: it does not have ${filterWords(missed, view.filters)}.`,
    ...point.violations.slice(0, 10).map((violation) => `Infeasible: ${violation}.`),
    overloaded.length && `Loaded past 100%: ${abridged(overloaded.map(({ name }) => name), 10)}. A run with --limit bus_load=100% prevents that.`,
  ];
  replace("warnings", warnings.filter(Boolean).map((warning) => html("p", { class: "worse" }, warning)));
}

// As `pick` writes it: a name that a spreadsheet would run or change is a JSON string.
function csvCell(name) {
  const text = /^[\w][\w ./-]*\w$/.test(name) && !/total|sum|gesamt|average|avg|mean|m[ai][xn]|count|_x[0-9a-f]{4}_/i.test(name) ? name : JSON.stringify(name);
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
  html("a", { href, download: `deployment-${point.id}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
