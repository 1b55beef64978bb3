// A deployment with its loads and measures, which follow each move.

const isOver = (value, most) => most !== null && value > most * (1 + TOLERANCE) + TOLERANCE ** 2;

class Deployment {
  constructor(hosts, network) {
    this.network = network;
    this.hosts = Uint16Array.from(hosts);
    this.guests = entriesOf(model.ecus.length, this.hosts);
    this.guestCount = new Int32Array(model.ecus.length);
    this.use = new Float64Array(model.capacity.length);
    this.busLoad = Float64Array.from(model.buses, (bus) => bus.base);
    this.latency = new Float64Array(model.chains.length);
    this.sums = new Float64Array(data.measures.length);
    this.unrouted = 0;
    this.hosts.forEach((_, component) => this.#place(component, 1));
    this.#connect(model.sender.keys(), model.linksOfMessage.keys(), model.stepChain.keys(), 1);
  }

  useOf(ecu, resource) {
    return this.use[ecu * model.resources.length + resource];
  }

  shareOf(ecu, resource) {
    return this.useOf(ecu, resource) && this.useOf(ecu, resource) / capacityOf(ecu, resource);
  }

  measured(measure) {
    if (measure.form === "BusPeak") return this.busLoad.reduce((a, b) => Math.max(a, b), 0);
    if (measure.form === "EcuPeak") {
      return this.use.reduce((peak, use, cell) => Math.max(peak, model.capacity[cell] && use / model.capacity[cell]), 0);
    }
    const sum = this.sums[measure.index];
    return this.network.terms[measure.index].offset + (measure.is_maximised ? -sum : sum);
  }

  // Makes the moves, which are pairs of a component and an ECU, asks `question`, and takes them back.
  // The buses are most of the work, so they follow only if they are needed.
  ifMoved(moves, question, needsBuses = true) {
    const back = moves.map(([component]) => [component, this.hosts[component]]);
    const links = new Set(), messages = new Set(), steps = new Set();
    for (const [component] of moves) {
      for (const link of model.linksOf[component]) {
        links.add(link);
        if (needsBuses) messages.add(model.message[link]);
      }
      for (const step of model.stepsOf[component]) steps.add(step);
    }
    const { sums, busLoad, latency, unrouted } = this;
    Object.assign(this, { sums: sums.slice(), busLoad: busLoad.slice(), latency: latency.slice() });
    this.#connect(links, messages, steps, -1);
    this.#move(moves);
    this.#connect(links, messages, steps, 1);
    const answer = question();
    this.#move(back);
    Object.assign(this, { sums, busLoad, latency, unrouted });
    return answer;
  }

  // The first rule or capacity that only the moves would break, or "". It is much quicker than ifMoved.
  brokenRule(moves) {
    const absent = moves.find(([, ecu]) => this.network.omittedEcus.includes(ecu));
    if (absent) return `the choice to omit ${model.ecus[absent[1]]}`;
    if (moves.some(([component, ecu]) => !isAllowed(component, ecu) && isAllowed(component, this.hosts[component]))) return "a rule on where components may run";
    const targets = new Map(moves), hostOf = (component) => targets.get(component) ?? this.hosts[component];
    const isTogether = (members, ecuOf) => members.every((member) => ecuOf(member) === ecuOf(members[0]));
    const split = [...new Set(moves.map(([component]) => model.members[model.unit[component]]))]
      .find((members) => !isTogether(members, hostOf) && isTogether(members, (member) => this.hosts[member]));
    if (split) return `the rule that keeps ${abridged(split.map((member) => model.components[member]), 4)} together`;
    for (const ecu of new Set(targets.values())) {
      for (const [resource, name] of model.resources.entries()) {
        let use = this.useOf(ecu, resource);
        for (const [component, target] of moves) {
          if (target === ecu) use += demandOf(component, ecu, resource);
          if (this.hosts[component] === ecu) use -= demandOf(component, ecu, resource);
        }
        if (isOver(use, capacityOf(ecu, resource)) && !isOver(this.useOf(ecu, resource), capacityOf(ecu, resource))) return `the ${name} of ${model.ecus[ecu]}`;
      }
    }
    for (const [component, ecu] of moves) {
      for (const group of model.apartGroupsOf[component]) {
        const other = group.find((member) => hostOf(member) === ecu && this.hosts[member] !== this.hosts[component]);
        if (other !== undefined) return `the rule that keeps ${model.components[component]} apart from ${model.components[other]}`;
      }
    }
    return "";
  }

  // The first bound of the network or of the run that only the moves would pass, or "".
  passedBound(moves) {
    const before = this.#passedBounds(), unrouted = this.unrouted;
    return this.ifMoved(moves, () =>
      (this.unrouted > unrouted ? "a link, which has no route" : this.#passedBounds().find((bound) => !before.includes(bound)) ?? ""));
  }

  #passedBounds() {
    const isMissed = (measure) => measure.name in data.limits && !isWithin(measure, this.measured(measure), data.limits[measure.name]);
    return [
      ...model.buses.filter(({ most }, index) => isOver(this.busLoad[index], most)).map(({ name }) => `the limit of ${name}`),
      ...model.chains.filter(({ most }, index) => isOver(this.latency[index], most)).map(({ name }) => `the deadline of ${name}`),
      ...data.measures.filter((measure) => measure.isScripted && isMissed(measure)).map(({ label }) => `the limit on ${label}`),
    ];
  }

  #move(moves) {
    for (const [component, ecu] of moves) {
      this.#place(component, -1);
      this.hosts[component] = ecu;
      this.#place(component, 1);
    }
  }

  #place(component, sign) {
    const ecu = this.hosts[component], resources = model.resources.length;
    for (let resource = 0; resource < resources; resource++) {
      this.use[ecu * resources + resource] += sign * demandOf(component, ecu, resource);
    }
    const wasUsed = this.guestCount[ecu] > 0;
    this.guestCount[ecu] += sign;
    const opensOrCloses = wasUsed !== this.guestCount[ecu] > 0;
    for (const measure of data.measures) {
      if (measure.form === "PerHost" && opensOrCloses) this.sums[measure.index] += sign * this.network.terms[measure.index].amount[ecu];
      if (measure.form !== "PerPlacement") continue;
      for (const entry of measure.entriesOf[component]) {
        if (measure.ecu[entry] === ecu) this.sums[measure.index] += sign * measure.amount[entry];
      }
    }
  }

  #connect(links, messages, steps, sign) {
    const { hosts, network } = this, perLink = data.measures.filter(({ form }) => form === "PerLink");
    for (const link of links) {
      const source = hosts[model.sender[link]], target = hosts[model.receiver[link]];
      if (source === target) continue;
      const route = routeOf(network, source, target), named = namedBusOf(link, network, source, target);
      if (!network.hasRoute[route]) this.unrouted += sign;
      for (const { index } of perLink) {
        const [costs, row] = named === USUAL ? [network.terms[index].costs, route] : [network.terms[index].busCosts, named];
        this.sums[index] += sign * model.frequency[link] * (costs[2 * row] + costs[2 * row + 1] * model.size[link]);
      }
    }
    for (const message of messages) {
      for (const bus of busesOf(model.linksOfMessage[message], this)) this.busLoad[bus] += sign * loadOf(message, bus);
    }
    for (const step of steps) {
      const source = hosts[model.stepSender[step]], target = hosts[model.stepReceiver[step]];
      if (source === target) continue;
      this.latency[model.stepChain[step]] += sign * stepTime(step, network, source, target);
    }
  }
}
