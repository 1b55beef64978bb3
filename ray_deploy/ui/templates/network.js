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
  return html("li", { class: { [SPARE]: "ecu spare", [OMITTED]: "ecu omitted" }[role] ?? "ecu", title, "data-ecu": ecu },
    html("b", {}, (deployment.network.gateways.includes(ecu) ? "◆ " : "") + model.ecus[ecu]),
    guests.length ? [counted(guests.length, "component"), ...bars] : role);
}

function showNetwork(deployment, roleOf) {
  const boxes = (ecus) => html("ul", {}, ecus.map((ecu) => ecuBox(ecu, deployment, roleOf(ecu))));
  const buses = model.buses.map((bus, index) => {
    if (deployment.network.omittedBuses.includes(index)) {
      const ends = abridged(bus.ecus.map((ecu) => model.ecus[ecu]), 8);
      return html("div", { class: "bus omitted", "data-bus": index }, html("h4", {}, html("b", {}, bus.name), html("span", {}, `omitted; it would join ${ends}`)));
    }
    const load = deployment.busLoad[index], isLimited = Number.isFinite(busLimit(bus)), most = isLimited ? busLimit(bus) : 1;
    const isOver = load > most * (1 + TOLERANCE);
    const words = `${isOver ? "overloaded: " : ""}${percent(load)}${isLimited ? ` of at most ${percent(most, 0)}` : ""}`;
    const heading = html("h4", {}, html("b", {}, bus.name), html("span", { class: isOver ? "worse" : "", "data-value": load }, words), gauge(load, most));
    return html("div", { class: "bus", "data-bus": index }, heading, boxes(bus.ecus));
  });
  const wired = new Set(model.buses.flatMap((bus, index) => (deployment.network.omittedBuses.includes(index) ? [] : bus.ecus)));
  const loose = range(model.ecus.length).filter((ecu) => !wired.has(ecu));
  replace("network", buses, loose.length ? html("div", { class: "bus none" }, html("h4", {}, "On no bus"), boxes(loose)) : []);
}

function showMessages(deployment, bus) {
  const { hosts } = deployment, named = (component) => `${model.components[component]} on ${model.ecus[hosts[component]]}`;
  const carried = range(model.linksOfMessage.length).filter((message) => busesOf(message, deployment).includes(bus));
  const rows = carried.map((message) => [loadOf(message, bus), message]).sort((a, b) => b[0] - a[0]);
  if (model.buses[bus].base) rows.unshift([model.buses[bus].base]);
  showTable("messages", ["Message", "From", "To", numeric("Load")], rows, ([load, message]) => {
    const share = figure(load, percent(load, 2)), links = model.linksOfMessage[message];
    if (!links) return [html("td", { colspan: 3 }, "Other traffic, which no deployment changes"), share];
    const sender = model.sender[links[0]], receivers = new Set(links.map((link) => model.receiver[link]));
    const amount = html("small", {}, `size ${digits(model.size[links[0]])}, ${digits(model.frequency[links[0]])} Hz`);
    const remote = [...receivers].filter((receiver) => hosts[receiver] !== hosts[sender]);
    return [html("td", {}, model.messages[message] ?? "", amount), named(sender), abridged(remote.map(named), 4), share];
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
