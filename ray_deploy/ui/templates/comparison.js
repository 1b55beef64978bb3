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
  const isKnown = (measure) => measure.name in chosen.values && (other.values ? measure.name in other.values : measure.isScripted);
  byId("after").textContent = capitalised(chosen.name);
  showTable("measure-changes", header("Measure"), measures.filter(isKnown), (measure) => {
    const old = other.values?.[measure.name] ?? before.measured(measure);
    const oldCell = other.values ? valueCell(measure, other) : figure(old, measure.is_share ? percent(old, 2) : digits(old, 6));
    return [fullTitle(measure), oldCell, valueCell(measure, chosen), differenceCell(measure, chosen.values[measure.name] - old)];
  });
  showTable("load-changes", header("Of"), loadChanges(before, after), ({ name, old, now, measure, text }) =>
    [name, figure(old, text(old)), figure(now, text(now)), differenceCell(measure, measure.is_share ? now - old : 1000 * (now - old))], 10);
  showMoves(before, after, other);
}

// The largest first. That of a chain counts as a share of its deadline, or else of its latency.
function loadChanges(before, after) {
  const share = { measure: { is_share: true }, text: (value) => percent(value) };
  const time = { measure: { suffix: " ms" }, text: (value) => `${digits(1000 * value)} ms` };
  function row(name, kind, valueOf, whole = 1) {
    const [old, now] = [valueOf(before), valueOf(after)];
    return { name, ...kind, old, now, size: Math.abs(now - old) / (whole || Math.max(old, now)) };
  }
  return [
    ...model.buses.map(({ name }, bus) => row(`Bus ${name}`, share, (each) => each.busLoad[bus])),
    ...model.chains.map(({ name, most }, chain) => row(`Chain ${name}`, time, (each) => each.latency[chain], most)),
    ...model.ecus.flatMap((name, ecu) => model.resources.map((resourceName, resource) =>
      row(`ECU ${name}, ${resourceName}`, share, (each) => each.shareOf(ecu, resource)))),
  ].filter(({ old, now }) => Math.abs(now - old) > 1e-12).sort((a, b) => b.size - a.size);
}

function showMoves(before, after, other) {
  const hasMoved = (component) => before.hosts[component] !== after.hosts[component];
  const groups = model.members.map((members) => members.filter(hasMoved)).filter((members) => members.length);
  const shown = data.measures.filter((measure) => measure.isScripted && !measure.needs_baseline), values = data.measures.map((measure) => after.measured(measure));
  const effects = new Map();
  function effectOf(members) {
    if (!effects.has(members)) {
      const back = members.map((member) => [member, before.hosts[member]]), rule = after.brokenRule(back);
      if (back.some(([, ecu]) => after.network.omittedEcus.includes(ecu))) effects.set(members, { differences: values.map(() => NaN), broken: rule });
      else effects.set(members, {
        differences: after.ifMoved(back, () => data.measures.map((measure) => values[measure.index] - after.measured(measure))),
        broken: rule || after.passedBound(back),
      });
    }
    return effects.get(members);
  }
  if (groups.length <= MAX_SORTED_MOVES) {
    const gain = (members) => weighed(objectives.map((measure) => (measure.needs_baseline ? 0 : effectOf(members).differences[measure.index] || 0)));
    groups.sort((a, b) => gain(a) - gain(b));
  }
  const count = groups.flat().length, ecus = (members, { hosts }) => [...new Set(members.map((member) => model.ecus[hosts[member]]))].join(", ");
  const fromGone = model.components.filter((_, component) => !other.hosts && model.baseline[component] === GONE);
  replace("gone", fromGone.length ? `These move too, since their ECU of today is gone: ${abridged(fromGone, 25)}.` : "");
  byId("move-count").textContent = `${counted(count, "component")} ${count === 1 ? "moves" : "move"}`;
  showTable("moves", ["Component", "From", "To", ...shown.map(({ label }) => numeric(label)), "Leaving it out breaks"], groups, (members) => [
    abridged(members.map((member) => model.components[member]), 10), ecus(members, before), ecus(members, after),
    ...shown.map((measure) => [measure, effectOf(members).differences[measure.index]])
      .map(([measure, difference]) => (Number.isNaN(difference) ? "" : differenceCell(measure, difference))),
    effectOf(members).broken,
  ], 25);
}
