// The hardware under one deployment: the picture of the network, messages, chains and ECUs.

const NAMED_GUESTS = 30;
const SPARE = "can go", FORWARDS = "only forwards", DETOUR = "kept for a detour", UNTRIED = "empty", OMITTED = "omitted";

const busLimit = (bus) => Math.min(bus.most ?? Infinity, data.limits.bus_load ?? Infinity);

function showHardware(point, deployment) {
  const forwarding = new Set(point.forwarding), spare = new Set(point.spare), untried = new Set(point.untried);
  const roleOf = (ecu) => (deployment.guests[ecu].length ? "" : deployment.network.omittedEcus.includes(ecu) ? OMITTED
    : spare.has(ecu) ? SPARE : untried.has(ecu) ? UNTRIED : forwarding.has(ecu) ? FORWARDS : DETOUR);
  const ecus = range(model.ecus.length), names = (role) => abridged(ecus.filter((ecu) => roleOf(ecu) === role).map((ecu) => model.ecus[ecu]), 25);
  const others = [["needed to forward traffic", FORWARDS], ["needed for a detour", DETOUR], ["not tried without", UNTRIED]];
  const isUnpaid = (ecu) => [FORWARDS, DETOUR].includes(roleOf(ecu)) && !deployment.network.paid.includes(ecu);
  const unpaid = abridged(ecus.filter(isUnpaid).map((ecu) => model.ecus[ecu]), 25);
  const omitted = Object.values(omittedBy(deployment.network)).flat();
  replace("spare", model.hasChoice ? [html("b", {}, "Omitted: "), `${abridged(omitted, 25) || "nothing"}. `] : [], html("b", {}, "ECUs that can go: "), `${names(SPARE) || "none"}.`,
    others.map(([words, role]) => names(role) && ` Empty, but ${words}: ${names(role)}.`),
    unpaid && ` The cost would count ${unpaid} only as optional.`,
    point.removal.map((warning) => html("span", { class: "hint" }, ` ${warning}`)));
  showNetwork(deployment, roleOf);
  showBuses(deployment);
  showChains(deployment);
  showTable("ecus", ["ECU", ...model.resources.map(numeric), "Components"], ecus, (ecu) => [
    model.ecus[ecu],
    ...model.resources.map((_, resource) => figure(deployment.useOf(ecu, resource),
      `${digits(deployment.useOf(ecu, resource), 6)} of ${digits(capacityOf(ecu, resource), 6)}`)),
    html("td", { class: "wide" }, abridged(deployment.guests[ecu].map((guest) => model.components[guest]), NAMED_GUESTS)
      || html("i", { class: "hint" }, `none: ${roleOf(ecu)}`)),
  ]);
}

function ecuBox(ecu, deployment, role) {
  const guests = deployment.guests[ecu], resources = range(model.resources.length).filter((resource) => capacityOf(ecu, resource) || deployment.useOf(ecu, resource));
  const bars = resources.map((resource) => html("span", { class: "bar" }, html("span", {}, model.resources[resource]),
    gauge(deployment.shareOf(ecu, resource), data.limits.ecu_load ?? 1), percent(deployment.shareOf(ecu, resource), 0)));
  const title = `${model.ecus[ecu]}: ${abridged(guests.map((guest) => model.components[guest]), NAMED_GUESTS) || "no component"}`;
  return drawnEcu(ecu, deployment, role, title, guests.length ? [counted(guests.length, "component"), ...bars] : [role]);
}

const ecuName = (ecu, deployment, role, home) => drawnEcu(ecu, deployment, role, `Drawn on ${home.name}`, []);

function drawnEcu(ecu, { network }, role, title, content) {
  const classes = ["ecu", { [SPARE]: "spare", [OMITTED]: "omitted" }[role], !content.length && "again"].filter(Boolean);
  return html("li", {}, html("div", { class: classes.join(" "), title, "data-ecu": ecu },
    html("b", {}, (network.gateways.includes(ecu) ? "◆ " : "") + model.ecus[ecu]), content));
}

// An ECU is drawn in full on the smallest of its buses, and only named on the others.
function showNetwork(deployment, roleOf) {
  const { omittedBuses } = deployment.network, busiest = busiestBus(deployment), homes = new Map();
  for (const bus of model.buses.filter((_, index) => !omittedBuses.includes(index)).sort((a, b) => b.ecus.length - a.ecus.length)) {
    for (const ecu of bus.ecus) homes.set(ecu, bus);
  }
  const box = (ecu, bus) => (homes.get(ecu) === bus ? ecuBox(ecu, deployment, roleOf(ecu)) : ecuName(ecu, deployment, roleOf(ecu), homes.get(ecu)));
  const boxes = (ecus, bus) => html("ul", {}, ecus.map((ecu) => box(ecu, bus)));
  const buses = model.buses.map((bus, index) => {
    if (omittedBuses.includes(index)) {
      const ends = abridged(bus.ecus.map((ecu) => model.ecus[ecu]), 8);
      return html("div", { class: "bus omitted", "data-bus": index }, html("h4", {}, html("b", {}, bus.name), html("span", {}, `omitted; it would join ${ends}`)));
    }
    const load = deployment.busLoad[index], isLimited = Number.isFinite(busLimit(bus)), most = isLimited ? busLimit(bus) : 1;
    const words = `${isOver(load, most) ? "overloaded: " : ""}${isLimited ? loadAgainst(load, most) : percent(load)}`;
    const heading = html("h4", {}, html("b", {}, bus.name), index === busiest && model.buses.length > 1 ? html("em", {}, "the busiest") : [],
      html("span", { class: isOver(load, most) ? "worse" : "", "data-value": load }, words), gauge(load, most));
    return html("div", { class: "bus", "data-bus": index }, heading, boxes(bus.ecus, bus));
  });
  const loose = range(model.ecus.length).filter((ecu) => !homes.has(ecu));
  replace("network", buses, loose.length ? html("div", { class: "bus none" }, html("h4", {}, "On no bus"), boxes(loose)) : [], connections(deployment));
}

function connections({ network }) {
  if (!model.connectionCount) return [];
  const lines = model.connections.map(([one, other]) =>
    html("li", { class: [one, other].some((ecu) => network.omittedEcus.includes(ecu)) ? "omitted" : "" }, html("b", {}, model.ecus[one]), html("i"), html("b", {}, model.ecus[other])));
  const more = model.connectionCount - lines.length;
  return html("div", { id: "connections" }, html("h4", {}, "Direct connections"), html("ul", {}, lines, more ? html("li", {}, `and ${more.toLocaleString("en")} more`) : []));
}

const busiestBus = ({ busLoad }) => (model.buses.length ? least(range(model.buses.length), (bus) => -busLoad[bus]) : undefined);

function showBuses(deployment) {
  const busiest = busiestBus(deployment);
  if (busiest === undefined) return;
  replace("bus", model.buses.map(({ name }, value) => html("option", { value }, value === busiest ? `${name}, the busiest` : name)));
  byId("bus").value = busiest;
  showMessages(deployment, busiest);
}

function showMessages(deployment, bus) {
  const { hosts } = deployment, named = (component) => `${model.components[component]} on ${model.ecus[hosts[component]]}`;
  const carried = range(model.linksOfMessage.length).filter((message) => busesOf(model.linksOfMessage[message], deployment).includes(bus));
  const rows = carried.map((message) => [loadOf(message, bus), message]).sort((a, b) => b[0] - a[0]);
  if (model.buses[bus].base) rows.unshift([model.buses[bus].base]);
  replace("total", `In all ${percent(deployment.busLoad[bus], 2)}, with ${counted(carried.length, "message")} of the deployment.`);
  showTable("messages", ["Message", "From", "To", numeric("Load")], rows, ([load, message]) => {
    const share = figure(load, percent(load, 2)), links = model.linksOfMessage[message];
    if (!links) return [html("td", { colspan: 3 }, "Other traffic, which no deployment changes"), share];
    const reached = new Set(links.filter((link) => busesOf([link], deployment).includes(bus)).map((link) => model.receiver[link]));
    const amount = html("small", {}, `size ${digits(model.size[links[0]])}, ${digits(model.frequency[links[0]])} Hz`);
    return [html("td", {}, model.messages[message] ?? "", amount), named(model.sender[links[0]]), abridged([...reached].map(named), 4), share];
  }, 8);
}

function showChains(deployment) {
  const milliseconds = (seconds) => figure(seconds, `${digits(1000 * seconds)} ms`);
  const shareOf = (chain) => deployment.latency[chain] && deployment.latency[chain] / model.chains[chain].most;
  const tightestFirst = range(model.chains.length).filter((chain) => model.chains[chain].most !== null).sort((a, b) => shareOf(b) - shareOf(a));
  showTable("chains", ["Chain", numeric("Latency"), numeric("Deadline"), "Used"], tightestFirst, (chain) => [
    model.chains[chain].name, milliseconds(deployment.latency[chain]), milliseconds(model.chains[chain].most),
    html("td", { class: "bar" }, gauge(shareOf(chain)), percent(shareOf(chain), 0)),
  ], 12);
}
