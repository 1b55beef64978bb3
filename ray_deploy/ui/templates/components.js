// The table of the components, with the reason for each one's place.

const KINDS = { forced: "forced", costly: "costly to change", arbitrary: "arbitrary" };
const FIRST_SLICE_MS = 150, SLICE_MS = 30;

let explaining;

// A large instance is explained in slices of time, so that the page answers meanwhile.
function showComponents(deployment, isFeasible) {
  const placements = isFeasible ? new Placements(deployment) : null;
  const counts = { forced: 0, costly: 0, arbitrary: 0 };
  let explained = 0;
  function explain(milliseconds) {
    const end = performance.now() + milliseconds, units = placements ? model.members.length : 0;
    for (; explained < units && performance.now() < end; explained++) {
      counts[placements.of(explained).kind] += model.members[explained].length;
    }
    for (const label of document.querySelectorAll("#kinds span")) {
      label.textContent = placements ? `(${counts[label.dataset.kind].toLocaleString("en")}${explained < units ? " so far" : ""})` : "";
    }
    byId("kinds").ariaBusy = explained < units;
    if (explained < units) explaining = setTimeout(explain, 0, SLICE_MS);
    else if (byId("kind").value) list();
  }
  function list() {
    const words = byId("search").value.trim().toLowerCase(), kind = byId("kind").value;
    const isOfKind = (unit) => !kind || (unit < explained && placements.of(unit).kind === kind);
    const rows = range(model.components.length).filter((component) =>
      model.components[component].toLowerCase().includes(words) && isOfKind(model.unit[component]));
    const hasToday = model.baseline.length > 0;
    showTable("components", ["Component", "ECU", ...(hasToday ? ["Today"] : []), "Placement", "Why"], rows, (component) => {
      const host = deployment.hosts[component], old = model.baseline[component], found = placements?.of(model.unit[component]);
      return [
        model.components[component], model.ecus[host], ...(hasToday ? [old === host ? "the same" : model.ecus[old] ?? "new"] : []),
        html("td", { class: found?.kind ?? "" }, KINDS[found?.kind] ?? ""), html("td", { class: "wide" }, found?.reason ?? "This deployment is infeasible."),
      ];
    }, model.ecus.length > 200 ? 15 : PAGE_ROWS);
    const hosts = new Set(words ? rows.map((component) => deployment.hosts[component]) : []);
    for (const box of document.querySelectorAll("#network .ecu")) box.classList.toggle("found", hosts.has(+box.dataset.ecu));
  }
  clearTimeout(explaining);
  byId("search").oninput = byId("kind").onchange = list;
  byId("exchanges").hidden = model.members.length > MAX_UNITS_TO_EXCHANGE;
  explain(FIRST_SLICE_MS);
  list();
}
