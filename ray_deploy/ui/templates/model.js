// The instance, from the arrays that the page holds. Their names are those of the Python model.

const TOLERANCE = 1e-9, GONE = -2, USUAL = -1;
const TYPES = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array, float64: Float64Array };

function unpack([type, text]) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return new TYPES[type](bytes.buffer);
}
const unpackAll = (arrays) => Object.fromEntries(Object.entries(arrays).map(([name, packed]) => [name, unpack(packed)]));

// For each of `count` owners, the entries that have it in one of two columns.
function entriesOf(count, first, second = first) {
  const lists = Array.from({ length: count }, () => []);
  first.forEach((owner, entry) => {
    lists[owner].push(entry);
    if (second[entry] !== owner) lists[second[entry]].push(entry);
  });
  return lists;
}

const data = JSON.parse(byId("data").textContent);
const model = { ...data.model, ...unpackAll(data.model.arrays) };
{
  const components = model.components.length, highest = (array) => array.reduce((a, b) => Math.max(a, b), -1);
  for (const network of data.networks) {
    Object.assign(network, unpackAll(network.arrays));
    network.zones = highest(network.zone) + 1;
    for (const term of network.terms) Object.assign(term, unpackAll(term.arrays));
  }
  model.types = highest(model.type) + 1;
  model.formats = highest(model.frameFormat) + 1;
  model.members = entriesOf(highest(model.unit) + 1, model.unit);
  model.linksOf = entriesOf(components, model.sender, model.receiver);
  model.stepsOf = entriesOf(components, model.stepSender, model.stepReceiver);
  model.linksOfStep = Array.from(model.stepSender, (sender, step) =>
    model.linksOf[sender].filter((link) => model.sender[link] === sender && model.receiver[link] === model.stepReceiver[step]));
  model.linksOfMessage = entriesOf(highest(model.message) + 1, model.message);
  model.apartGroupsOf = model.components.map(() => []);
  for (const group of model.apart) for (const member of group) model.apartGroupsOf[member].push(group);
  for (const [index, measure] of data.measures.entries()) {
    Object.assign(measure, { index, isScripted: !["DeadlinePeak", "OwnFunction"].includes(measure.form) }, unpackAll(measure.arrays));
    if (measure.form === "PerPlacement") measure.entriesOf = entriesOf(components, measure.component);
  }
}

function isAllowed(component, ecu) {
  const bit = component * model.ecus.length + ecu;
  return Boolean(model.allowed[bit >> 3] & (1 << (bit & 7)));
}

const capacityOf = (ecu, resource) => model.capacity[ecu * model.resources.length + resource];
const demandOf = (component, ecu, resource) =>
  model.demand[(component * model.types + model.type[ecu]) * model.resources.length + resource];
const routeOf = ({ zone, zones }, source, target) => zone[source] * zones + zone[target];

// What a message adds to the load of a bus that it crosses.
const loadOf = (message, bus) => model.traffic[message * model.formats + model.frameFormat[bus]] / model.buses[bus].rate;

// The bus that a link names, if it takes that between two different ECUs, and else USUAL.
function namedBusOf(link, { omittedBuses }, source, target) {
  const bus = model.namedBus[link], ecus = model.buses[bus]?.ecus;
  return ecus?.includes(source) && ecus.includes(target) && !omittedBuses.includes(bus) ? bus : USUAL;
}

// The time of a chain's step between two different ECUs, which is that of its slowest link.
function stepTime(step, network, source, target) {
  const route = routeOf(network, source, target);
  return model.linksOfStep[step].reduce((slowest, link) => {
    const bus = model.buses[namedBusOf(link, network, source, target)], size = model.size[link];
    return Math.max(slowest, bus ? bus.delay + size / bus.rate : network.delay[route] + size * network.slowness[route]);
  }, 0);
}

function busesOf(links, { hosts, network }) {
  const buses = [];
  for (const link of links) {
    const source = hosts[model.sender[link]], target = hosts[model.receiver[link]];
    if (source === target) continue;
    const named = namedBusOf(link, network, source, target);
    if (named !== USUAL && !buses.includes(named)) buses.push(named);
    if (named !== USUAL || !network.usesBuses[routeOf(network, source, target)]) continue;
    const start = network.zone[source];
    let zone = network.zone[target];
    do {
      const hop = 2 * (start * network.zones + zone);
      if (!buses.includes(network.hops[hop])) buses.push(network.hops[hop]);
      zone = network.hops[hop + 1];
    } while (zone !== start);
  }
  return buses;
}
