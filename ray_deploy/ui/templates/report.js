// What is shown, how it changes, and how it is kept in the page's address.

const comparable = [...(model.baseline.length ? [today ?? { key: "today", name: "today's deployment" }] : []), ...points];
const spare = measures.findLast((measure) => !objectives.includes(measure) && measure !== ECUS_NEEDED);
const DEFAULT_VIEW = {
  wanted: undefined, mistake: "", other: comparable[0], filters: {}, order: undefined,
  up: objectives[0], across: objectives[1] ?? spare, colour: objectives[2],
};
let view = {}, passing, deployment;

// An address names a deployment by its id, which holds when the report is written anew.
const inAddress = (point) => (point.key === "today" ? point.key : point.id);
const namedBy = (text, among) => among.find((point) => point.key === text) ?? among.find((point) => point.id === text);

function viewInAddress() {
  const query = new URLSearchParams(location.hash.slice(1)), found = { ...DEFAULT_VIEW, filters: {} };
  found.wanted = namedBy(query.get("point"), allPoints);
  if (query.has("point") && !found.wanted) found.mistake = `The address names a deployment, ${query.get("point")}, that this front does not have.`;
  found.other = namedBy(query.get("compare"), comparable) ?? found.other;
  for (const key of ["up", "across"]) found[key] = measureNamed(query.get(key)) ?? found[key];
  if (query.has("colour")) found.colour = measureNamed(query.get("colour"));
  for (const { name } of measures) if (query.get(name)) found.filters[name] = query.get(name);
  return found;
}

function address() {
  const query = new URLSearchParams({ point: inAddress(view.chosen), compare: inAddress(view.other) });
  for (const key of ["up", "across", "colour"]) if (view[key] !== DEFAULT_VIEW[key]) query.set(key, view[key]?.name ?? "");
  for (const [name, text] of Object.entries(view.filters)) if (text) query.set(name, text);
  return `#${query}`;
}

function drawCharts() {
  const choose = (wanted) => change({ wanted });
  const beside = drawFront(byId("front"), view, passing, choose);
  replace("beside", beside.length ? ["At the same spot, which further clicks reach too: ", ...pointButtons(beside, choose)] : []);
  drawParallel(byId("parallel"), view, passing, choose);
}

// What was last asked for is shown. A filter that leaves it out sets it aside, until it passes again.
function chosenOf({ wanted, filters, chosen }, isAskedFor) {
  if (wanted && (isAskedFor || passing.includes(wanted))) return wanted;
  return pick(limitsOf(filters)) ?? wanted ?? chosen ?? pick([]);
}

function render(changes) {
  const old = view, isNew = (key) => view[key] !== old[key];
  view = { ...view, mistake: "", ...changes };
  passing = within(limitsOf(view.filters));
  if ("wanted" in changes || isNew("filters")) view.chosen = chosenOf(view, "wanted" in changes);
  showControls(view, passing);
  drawCharts();
  if (isNew("filters") || isNew("order") || isNew("chosen")) showPoints(view, passing, change);
  if (isNew("filters") || isNew("chosen")) showNetworks(view.chosen, passing, change);
  if (isNew("chosen")) {
    deployment = new Deployment(unpack(view.chosen.hosts), data.networks[view.chosen.network]);
    for (const subject of document.querySelectorAll(".subject")) subject.textContent = `in ${view.chosen.name}`;
    showFigures(view.chosen);
    showHardware(view.chosen, deployment);
    showListings(view.chosen);
    showFailure(view.chosen, deployment);
    showComponents(new Deployment(deployment.hosts, deployment.network), !view.chosen.violations.length);
  }
  showWarnings(view, passing, deployment);
  if (isNew("chosen") || isNew("other")) showComparison(view.chosen, deployment, view.other);
  if (document.activeElement !== byId("number")) byId("number").value = view.chosen === today ? "" : view.chosen.key;
  byId("other").value = view.other.key;
  byId("link").value = location.href.split("#")[0] + address();
}

// Back undoes a step. What is typed or dragged in one control is one step.
let lastControl;
function change(changes) {
  const control = document.activeElement, goesOn = control === lastControl && control.matches("input, svg");
  render(changes);
  if (address() !== location.hash) history[goesOn ? "replaceState" : "pushState"](null, "", address());
  lastControl = control;
}

function step(count) {
  const place = passing.indexOf(view.chosen) + count;
  if (passing.length) change({ wanted: passing[Math.min(Math.max(place, 0), passing.length - 1)] });
}

function makeControls() {
  makeAxisControls(change);
  makeFailureControl(() => showFailure(view.chosen, deployment));
  makeFilters((measure, text) => change({ filters: { ...view.filters, [measure.name]: text } }));
  const pickBy = (measure) => passing.length && change({ wanted: pick(limitsOf(view.filters), measure) });
  const best = (measure) => button(`${measure.is_maximised ? "Best" : measure.is_count ? "Fewest" : "Least"} ${measure.label}`,
    () => pickBy(measure));
  replace("shortcuts", button("Knee", () => pickBy(undefined)), [...objectives, ECUS_NEEDED].map(best),
    today ? button("Today", () => change({ wanted: today })) : []);
  replace("other", comparable.map(({ key, name }) => html("option", { value: key }, name)));
  byId("other").onchange = ({ target }) => change({ other: comparable[target.selectedIndex] });
  byId("bus")?.addEventListener("change", ({ target }) => showMessages(deployment, +target.value));
  byId("number").oninput = ({ target: { value } }) =>
    (points[value - 1] ? change({ wanted: points[value - 1] }) : render({ mistake: value && `There is no deployment ${value}.` }));
  byId("number").onblur = ({ target }) => (target.value = view.chosen === today ? "" : view.chosen.key);
  byId("share").onclick = () => {
    byId("link").hidden = false;
    byId("link").select();
  };
  byId("previous").onclick = () => step(-1);
  byId("next").onclick = () => step(1);
  byId("reset").onclick = () => change({ filters: {} });
  for (const extension of ["json", "csv"]) byId(`download-${extension}`).onclick = () => download(view.chosen, extension);
  byId("front").onkeydown = (event) => {
    const leap = Math.ceil(passing.length / 20), all = passing.length;
    const count = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: leap, PageDown: -leap, Home: -all, End: all }[event.key];
    if (count === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    step(count);
  };
  for (const link of document.querySelectorAll('a[href^="#"]')) {
    link.onclick = (event) => {  // the address stays that of the view
      event.preventDefault();
      byId(link.hash.slice(1)).open = true;
      fill(byId(link.hash.slice(1)), { tabindex: -1 }).focus({ preventScroll: true });
      document.activeElement.scrollIntoView();
    };
  }
}

function redraw() {
  drawCharts();
  if (byId("history") && data.history.length) drawHistory(byId("history"), data.history);
}

makeControls();
render(viewInAddress());
redraw();
addEventListener("resize", redraw);
for (const section of document.querySelectorAll("details")) section.addEventListener("toggle", redraw);
addEventListener("popstate", () => {
  lastControl = undefined;
  document.activeElement.blur();
  render(viewInAddress());
});

// Paper gets all sections, and charts that are drawn for its narrower columns.
let closed = [];
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open], .screen)")];
  for (const section of closed) section.open = true;
  isPrinting = true;
  redraw();
});
addEventListener("afterprint", () => {
  for (const section of closed) section.open = false;
  isPrinting = false;
  redraw();
});
