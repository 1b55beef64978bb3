// The table of the components, with the reason for each one's place.

const KINDS = { forced: "forced", costly: "costly to change", stays: "merely stays", symmetric: "symmetric ECU", arbitrary: "arbitrary", unjudged: "not judged" };
const FIRST_SLICE_MS = 200, SLICE_MS = 30;

let explaining;

// Placements are explained in slices of time, so that the page answers meanwhile. Shown rows come first.
function showComponents(deployment, isFeasible) {
  const placements = new Placements(deployment), units = isFeasible ? model.members.length : 0;
  const counts = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, 0])), hasToday = model.baseline.length > 0;
  let explained = 0, waiting = [];

  function explain(milliseconds) {
    const end = performance.now() + milliseconds, wasDone = explained === units;
    while (waiting.length && performance.now() < end) waiting.shift()();
    for (; explained < units && performance.now() < end; explained++) {
      counts[placements.of(explained).kind] += model.members[explained].length;
    }
    for (const label of document.querySelectorAll("#kinds span")) {
      label.textContent = isFeasible ? `(${counts[label.dataset.kind].toLocaleString("en")}${explained < units ? " so far" : ""})` : "";
    }
    byId("kinds").ariaBusy = explained < units;
    if (explained < units) explaining = setTimeout(explain, 0, SLICE_MS);
    else if (!wasDone && byId("kind").value) list();
  }

  function cellsOf(component) {
    const host = deployment.hosts[component], old = model.baseline[component];
    const kindCell = html("td"), reasonCell = html("td", { class: "wide" }, isFeasible ? "…" : "This deployment is infeasible.");
    function complete() {
      const { kind, reason } = placements.of(model.unit[component]);
      [kindCell.className, kindCell.textContent, reasonCell.textContent] = [`kind ${kind}`, KINDS[kind], reason];
    }
    if (model.unit[component] < explained) complete();
    else if (isFeasible) waiting.push(complete);
    const todays = hasToday ? [old === host ? "the same" : model.ecus[old] ?? (old === GONE ? "gone" : "new")] : [];
    return [model.components[component], model.ecus[host], ...todays, kindCell, reasonCell];
  }

  function list() {
    const words = byId("search").value.trim().toLowerCase(), kind = byId("kind").value;
    const isOfKind = (unit) => !kind || (unit < explained && placements.of(unit).kind === kind);
    const rows = range(model.components.length).filter((component) =>
      model.components[component].toLowerCase().includes(words) && isOfKind(model.unit[component]));
    waiting = [];
    showTable("components", ["Component", "ECU", ...(hasToday ? ["Today"] : []), "Placement", "Why"], rows, cellsOf);
    const hosts = new Set(words ? rows.map((component) => deployment.hosts[component]) : []);
    for (const box of document.querySelectorAll("#network .ecu")) box.classList.toggle("found", hosts.has(+box.dataset.ecu));
  }

  clearTimeout(explaining);
  byId("search").oninput = byId("kind").onchange = list;
  byId("exchanges").hidden = model.members.length > MAX_UNITS_TO_EXCHANGE;
  list();
  explain(FIRST_SLICE_MS);
}
