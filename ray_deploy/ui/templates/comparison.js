// Two deployments side by side: their measures, their loads, and the moves from one to the other.

const MAX_SORTED_MOVES = 2000;

// If today's deployment leaves components out, or has them on an ECU that is gone, they are taken from the chosen one.
function hostsOf(point, chosen) {
  return point.hosts ? unpack(point.hosts) : model.baseline.map((ecu, component) => (ecu < 0 ? chosen.hosts[component] : ecu));
}

function showComparison(chosen, after, other) {
  const before = new Deployment(hostsOf(other, after), data.networks[other.network] ?? after.network);
  const heading = ({ key }) => numeric(key === "today" ? "Today" : `No. ${key}`);
  const header = (first) => [first, heading(other), heading(chosen), numeric("Change")];
  byId("after").textContent = capitalised(chosen.name);
  showTable("measure-changes", header("Measure"), other.values ? measures : data.measures.filter(({ isScripted }) => isScripted), (measure) => {
    const old = other.values?.[measure.name] ?? before.measured(measure);
    const oldCell = other.values ? valueCell(measure, other) : figure(old, measure.is_share ? percent(old, 2) : digits(old, 6));
    return [fullTitle(measure), oldCell, valueCell(measure, chosen), differenceCell(measure, chosen.values[measure.name] - old)];
  });
  showTable("load-changes", header("Of"), loadChanges(before, after), ({ name, old, now, measure, text }) =>
    [name, figure(old, text(old)), figure(now, text(now)), differenceCell(measure, measure.is_share ? now - old : 1000 * (now - old))], 10);
  showMoves(before, after);
}

function loadChanges(before, after) {
  const share = { measure: { is_share: true }, text: (value) => percent(value) };
  const time = { measure: {}, text: (value) => `${digits(1000 * value)} ms` };
  const row = (name, kind, valueOf) => ({ name, ...kind, old: valueOf(before), now: valueOf(after) });
  return [
    ...model.buses.map(({ name }, bus) => row(`Bus ${name}`, share, (each) => each.busLoad[bus])),
    ...model.chains.map(({ name }, chain) => row(`Chain ${name}`, time, (each) => each.latency[chain])),
    ...model.ecus.flatMap((name, ecu) => model.resources.map((resourceName, resource) =>
      row(`ECU ${name}, ${resourceName}`, share, (each) => each.shareOf(ecu, resource)))),
  ].filter(({ old, now }) => Math.abs(now - old) > 1e-12);
}

function showMoves(before, after) {
  const hasMoved = (component) => before.hosts[component] !== after.hosts[component];
  const groups = model.members.map((members) => members.filter(hasMoved)).filter((members) => members.length);
  const shown = data.measures.filter((measure) => measure.isScripted && !measure.needs_baseline), values = data.measures.map((measure) => after.measured(measure));
  const effects = new Map();
  function effectOf(members) {
    if (!effects.has(members)) {
      const back = members.map((member) => [member, before.hosts[member]]), rule = after.brokenRule(back);
      if (back.some(([, ecu]) => after.network.omittedEcus.includes(ecu))) effects.set(members, { differences: values.map(() => NaN), broken: rule });
      else effects.set(members, after.ifMoved(back, () => ({
        differences: data.measures.map((measure) => values[measure.index] - after.measured(measure)),
        broken: rule || after.passedBound(),
      })));
    }
    return effects.get(members);
  }
  if (groups.length <= MAX_SORTED_MOVES) {
    const gain = (members) => weighed(objectives.map((measure) => (measure.needs_baseline ? 0 : effectOf(members).differences[measure.index] || 0)));
    groups.sort((a, b) => gain(a) - gain(b));
  }
  const count = groups.flat().length, ecus = (members, { hosts }) => [...new Set(members.map((member) => model.ecus[hosts[member]]))].join(", ");
  byId("move-count").textContent = `${counted(count, "component")} ${count === 1 ? "moves" : "move"}`;
  showTable("moves", ["Component", "From", "To", ...shown.map(({ label }) => numeric(label)), "Leaving it out breaks"], groups, (members) => [
    abridged(members.map((member) => model.components[member]), 10), ecus(members, before), ecus(members, after),
    ...shown.map((measure) => [measure, effectOf(members).differences[measure.index]])
      .map(([measure, difference]) => (Number.isNaN(difference) ? "" : differenceCell(measure, difference))),
    effectOf(members).broken,
  ], 25);
}
