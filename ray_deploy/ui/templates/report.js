// What is shown, how it changes, and how it is kept in the page's address.

const comparable = [...(model.baseline.length ? [today ?? { key: "today", name: "today's deployment" }] : []), ...points];
const spare = measures.findLast((measure) => !objectives.includes(measure) && measure !== ECUS_NEEDED);
const DEFAULT_VIEW = {
  chosen: points[data.knee], other: comparable[0], filters: {}, order: undefined,
  up: objectives[0], across: objectives[1] ?? spare, colour: objectives[2],
};
let view = {}, passing, deployment;

function viewInAddress() {
  const query = new URLSearchParams(location.hash.slice(1)), found = { ...DEFAULT_VIEW, filters: {} };
  found.chosen = allPoints.find(({ key }) => key === query.get("point")) ?? found.chosen;
  found.other = comparable.find(({ key }) => key === query.get("compare")) ?? found.other;
  for (const key of ["up", "across"]) found[key] = measureNamed(query.get(key)) ?? found[key];
  if (query.has("colour")) found.colour = measureNamed(query.get("colour"));
  for (const { name } of measures) if (Number.isFinite(parseFloat(query.get(name)))) found.filters[name] = query.get(name);
  return found;
}

function address() {
  const query = new URLSearchParams({ point: view.chosen.key, compare: view.other.key });
  for (const key of ["up", "across", "colour"]) if (view[key] !== DEFAULT_VIEW[key]) query.set(key, view[key]?.name ?? "");
  for (const [name, text] of Object.entries(view.filters)) if (text) query.set(name, text);
  return `#${query}`;
}

function drawCharts() {
  const choose = (chosen) => change({ chosen });
  drawFront(byId("front"), view, passing, choose);
  drawParallel(byId("parallel"), view, passing, choose);
}

function render(changes) {
  const old = view, isNew = (key) => view[key] !== old[key];
  view = { ...view, ...changes };
  passing = passingPoints(view.filters);
  if (isNew("filters") && !changes.chosen && passing.length && !passing.includes(view.chosen)) {
    view.chosen = least(passing, (point) => weighed(objectives.map(({ name }) => point.values[name])));
  }
  showControls(view, passing);
  drawCharts();
  if (isNew("filters") || isNew("order")) showPoints(view, passing, change);
  if (isNew("filters") || isNew("chosen")) showNetworks(view.chosen, passing, change);
  if (isNew("chosen")) {
    deployment = new Deployment(unpack(view.chosen.hosts), data.networks[view.chosen.network]);
    for (const subject of document.querySelectorAll(".subject")) subject.textContent = `in ${view.chosen.name}`;
    showFigures(view.chosen, deployment);
    showHardware(view.chosen, deployment);
    showListings(view.chosen);
    showFailure(view.chosen, deployment);
    if (!old.chosen && model.buses.length) byId("bus").value = least(range(model.buses.length), (bus) => -deployment.busLoad[bus]);
    if (model.buses.length) showMessages(deployment, +byId("bus").value);
    showComponents(new Deployment(deployment.hosts, deployment.network), !view.chosen.violations?.length);
  }
  if (isNew("chosen") || isNew("other")) showComparison(view.chosen, deployment, view.other);
  byId("other").value = view.other.key;
  byId("link").href = address();
}

function change(changes) {
  render(changes);
  history.replaceState(null, "", address());
}

function step(count) {
  const place = passing.indexOf(view.chosen) + count;
  if (passing.length) change({ chosen: passing[Math.min(Math.max(place, 0), passing.length - 1)] });
}

function makeControls() {
  makeAxisControls(change);
  makeFailureControl(() => showFailure(view.chosen, deployment));
  makeFilters((measure, text) => change({ filters: { ...view.filters, [measure.name]: text } }));
  const best = (measure) => button(`${measure.is_maximised ? "Best" : measure.is_count ? "Fewest" : "Least"} ${measure.label}`,
    () => passing.length && change({ chosen: bestOf(measure, passing) }));
  replace("shortcuts", button("Knee", () => change({ chosen: DEFAULT_VIEW.chosen })), [...objectives, ECUS_NEEDED].map(best),
    today ? button("Today", () => change({ chosen: today })) : []);
  replace("other", comparable.map(({ key, name }) => html("option", { value: key }, name)));
  replace("bus", model.buses.map(({ name }, value) => html("option", { value }, name)));
  byId("other").onchange = ({ target }) => change({ other: comparable[target.selectedIndex] });
  byId("bus")?.addEventListener("change", ({ target }) => showMessages(deployment, +target.value));
  byId("number").oninput = ({ target }) => points[target.value - 1] && change({ chosen: points[target.value - 1] });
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
addEventListener("hashchange", () => render(viewInAddress()));
