// One deployment: its figures, the picture of the network, and the table behind it.

function ecusOf(data, solution) {
  const ecus = data.ecus.map((name, ecu) => ({
    name, guests: [], capacity: data.capacity[ecu], load: data.resources.map(() => 0),
    forwards: solution.forwarding.includes(ecu),
  }));
  solution.hosts.forEach((host, component) => {
    ecus[host].guests.push(component);
    data.demand[component][data.types[host]].forEach((amount, resource) => (ecus[host].load[resource] += amount));
  });
  for (const ecu of ecus) {
    ecu.shares = ecu.load.map((amount, resource) => (amount ? amount / ecu.capacity[resource] : 0));
    ecu.needed = ecu.guests.length > 0 || ecu.forwards;
  }
  return ecus;
}

function neededCount(solution) {
  return new Set([...solution.hosts, ...solution.forwarding]).size;
}

function figuresOf(data, solution) {
  const baseline = data.baseline;
  const change = (key) => {
    const share = solution[key] / baseline[key] - 1;
    return baseline[key] ? `${share > 0 ? "+" : "−"}${percent(Math.abs(share), 1)} on baseline` : "baseline 0";
  };
  const moved = baseline && solution.hosts.filter((host, component) => host !== baseline.hosts[component]).length;
  return [
    ["DTR", digits(solution.dtr, 8), `${percent(solution.share, 3)} of ideal`],
    ["Lost messages", digits(solution.lost, 4), baseline ? change("lost") : "expected a second"],
    ["CO", digits(solution.co, 5), baseline ? change("co") : "time in transit"],
    ...Object.entries(data.measures).filter(([name]) => name in solution && !["dtr", "co"].includes(name)).map(
      ([name, { label, share }]) => [label, share ? percent(solution[name], 1) : digits(solution[name], 6),
        baseline && name !== "changes" ? change(name) : ""]),
    ["ECUs needed", `${neededCount(solution)} of ${data.ecus.length}`, baseline ? `${moved} components move` : "with gateways"],
  ].map(([name, value, remark]) => html("div", {}, html("dt", {}, name), html("dd", {}, value, html("small", {}, remark))));
}

function networkOf(data, solution, ecus) {
  const busCounts = ecus.map(() => 0);
  for (const bus of data.buses) for (const ecu of bus.ecus) busCounts[ecu] += 1;
  const box = (number) => {
    const ecu = ecus[number], fullest = Math.max(...ecu.shares);
    const title = `${ecu.name}: ${ecu.guests.map((guest) => data.components[guest]).join(", ") || "no component"}`;
    const state = ecu.guests.length ? `${percent(fullest)} · ${ecu.guests.length}×` : ecu.forwards ? "forwards" : "empty";
    return html("li", { class: ecu.needed ? "ecu" : "ecu spare", style: `--load:${percent(fullest)}`, title },
      html("b", {}, (busCounts[number] > 1 ? "◆ " : "") + ecu.name), state);
  };
  const buses = data.buses.map((bus, number) => {
    const load = solution.busLoad[number], kind = load > (bus.most ?? 1) + 1e-5 ? "over" : "";
    const limit = bus.most === null ? "" : ` of at most ${percent(bus.most)}`;
    const heading = html("h3", {}, html("b", {}, bus.name),
      html("span", { class: kind }, `${kind ? "⚠ overloaded: " : "load "}${percent(load, 1)}${limit}`),
      html("i", { class: `gauge ${kind}`, style: `--load:${percent(load, 1)}` }));
    return html("div", { class: "bus" }, heading, html("ul", {}, ...bus.ecus.map(box)));
  });
  const loose = [...ecus.keys()].filter((ecu) => !busCounts[ecu]);
  if (loose.length) {
    buses.push(html("div", { class: "bus none" }, html("h3", {}, "On no bus"), html("ul", {}, ...loose.map(box))));
  }
  return buses;
}

function chainsOf(data, solution) {
  const row = (tag, name, ...numbers) =>
    html("tr", {}, html(tag, {}, name), ...numbers.map((text) => html(tag, { class: "number" }, text)));
  const rows = data.chains.map(({ name, most }, chain) => row("td", name, digits(solution.latency[chain], 4), digits(most, 4)));
  return [html("thead", {}, row("th", "Chain", "Latency", "At most")), html("tbody", {}, ...rows)];
}

function tableOf(data, solution, ecus) {
  const guest = (component, index) => {
    const before = data.baseline?.hosts[component] ?? solution.hosts[component], name = data.components[component];
    const moved = before !== solution.hosts[component];
    return html("span", {}, index ? ", " : "", ...(moved ? [html("b", {}, name), ` (from ${data.ecus[before]})`] : [name]));
  };
  const use = (ecu, resource) =>
    `${digits(ecu.load[resource], 6)} of ${digits(ecu.capacity[resource], 6)} (${percent(ecu.shares[resource])})`;
  const header = html("tr", {}, html("th", {}, "ECU"),
    ...data.resources.map((name) => html("th", { class: "number" }, name)), html("th", {}, "Components"));
  const rows = ecus.map((ecu) => html("tr", {}, html("td", {}, ecu.name),
    ...data.resources.map((_, resource) => html("td", { class: "number" }, use(ecu, resource))),
    html("td", {}, ...(ecu.guests.length ? ecu.guests.map(guest)
      : [html("i", { class: "hint" }, ecu.forwards ? "none, but it forwards traffic" : "none; could be removed")]))));
  return [html("thead", {}, header), html("tbody", {}, ...rows)];
}
