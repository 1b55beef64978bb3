// Why each unit is where it is: forced, costly to change, arbitrary, and so on.
// A unit is a group of components that must share an ECU, or a component that is in none.

const MAX_UNITS_TO_EXCHANGE = 400;

const namesOf = (components) => abridged(components.map((component) => model.components[component]), NAMED_GUESTS);

class Placements {
  #deployment; #values; #ofUnit = []; #ofEcu = [];

  constructor(deployment) {
    this.#deployment = deployment;
    this.#values = objectives.map((measure) => deployment.measured(measure));
  }

  of(unit) {
    return (this.#ofUnit[unit] ??= this.#explain(unit));
  }

  #explain(unit) {
    const members = model.members[unit], host = this.#deployment.hosts[members[0]];
    const omitted = this.#deployment.network.omittedEcus, kept = omitted.length ? " that is kept" : "";
    const allowed = range(model.ecus.length).filter((ecu) => ecu !== host && !omitted.includes(ecu) && members.every((member) => isAllowed(member, ecu)));
    const open = allowed.filter((ecu) => model.resources.every((_, resource) =>
      members.reduce((sum, member) => sum + demandOf(member, ecu, resource), 0) <= capacityOf(ecu, resource) * (1 + TOLERANCE)));
    if (!open.length) {
      const who = members.length > 1 ? "Its group" : "It";
      return { kind: "forced", reason: allowed.length ? `${who} fits on no other ECU that it may use.` : `${who} may run on no other ECU${kept}.` };
    }
    const it = members.length > 1 ? `it, as one of ${namesOf(members)},` : "it";
    const moves = open.map((ecu) => this.#tried(members.map((member) => [member, ecu]), `Moving ${it} to ${model.ecus[ecu]}`));
    const own = [...moves, ...this.#unitExchanges(unit, open, it)].filter((each) => each.broken || !this.#exchangesTwins(each.moves));
    const [alone, whole] = [own, this.#ecuExchanges(host)].map((some) => this.#cheapest(some));
    const staying = this.#cheapest(own.filter(({ lossWithoutChanges }) => lossWithoutChanges === 0));
    const caveat = model.unjudged && ` Not judged: ${model.unjudged}.`;
    if (alone?.loss === 0) return { kind: caveat ? "unjudged" : "arbitrary", reason: this.#outcome(alone) + caveat };
    if (staying) return { kind: "stays", reason: this.#outcome(staying) + caveat };
    if (whole?.loss === 0) return { kind: "symmetric", reason: [whole, alone].filter(Boolean).map((each) => this.#outcome(each)).join(" ") + caveat };
    if (alone ?? whole) return { kind: "costly", reason: this.#outcome(least([alone, whole].filter(Boolean), ({ loss }) => loss)) + caveat };
    return { kind: "costly", reason: `No alternative is feasible. ${moves[0].way} breaks ${this.#broken(moves[0])}.` };
  }

  #cheapest(alternatives) {
    return alternatives.filter(({ broken }) => !broken).sort((a, b) => a.loss - b.loss).find((alternative) => !this.#broken(alternative));
  }

  #outcome({ way, differences, loss }) {
    const effects = objectives.flatMap((measure, index) =>
      (isNoise(measure, differences[index]) ? [] : `${measure.label} ${differenceText(measure, differences[index])}`));
    if (effects.length) return `${way} ${loss ? "costs" : "even gains"}: ${effects.join(", ")}.`;
    return `${way} scores the same${objectives.every(({ isScripted }) => isScripted) ? "" : " in the other objectives"}.`;
  }

  // Whether the moves only exchange all that two equal ECUs host, which says nothing of one unit.
  #exchangesTwins(moves) {
    const { hosts, guests, network } = this.#deployment, [one, other] = [hosts[moves[0][0]], moves[0][1]];
    const traits = (ecu) => `${[network.zone[ecu], model.type[ecu], model.price[ecu], model.resources.map((_, resource) => capacityOf(ecu, resource))]}`;
    return moves.length === guests[one].length + guests[other].length && traits(one) === traits(other);
  }

  #tried(moves, way) {
    const deployment = this.#deployment, broken = deployment.brokenRule(moves);
    if (broken) return { way, moves, broken };
    return deployment.ifMoved(moves, () => {
      const differences = objectives.map((measure, index) => deployment.measured(measure) - this.#values[index]);
      const losses = differences.map((difference, index) =>
        (isNoise(objectives[index], difference) || minimised(objectives[index], difference) < 0 ? 0 : difference));
      const lossWithoutChanges = weighed(losses.map((loss, index) => (objectives[index].needs_baseline ? 0 : loss)));
      return { way, moves, differences, loss: weighed(losses), lossWithoutChanges };
    }, objectives.some(({ form }) => form === "BusPeak"));
  }

  // Bounds are checked last, and only until an alternative keeps them.
  #broken(alternative) {
    return (alternative.broken ??= this.#deployment.passedBound(alternative.moves));
  }

  #unitExchanges(unit, open, it) {
    if (model.members.length > MAX_UNITS_TO_EXCHANGE) return [];
    const { hosts, guests } = this.#deployment, host = hosts[model.members[unit][0]];
    return open.flatMap((ecu) => [...new Set(guests[ecu].map((guest) => model.unit[guest]))].map((other) => this.#tried(
      [...model.members[unit].map((member) => [member, ecu]), ...model.members[other].map((member) => [member, host])],
      `Exchanging ${it} with ${namesOf(model.members[other])}`,
    )));
  }

  #ecuExchanges(host) {
    const { guests } = this.#deployment;
    return (this.#ofEcu[host] ??= range(model.ecus.length).filter((ecu) => ecu !== host).map((ecu) => this.#tried(
      [...guests[host].map((guest) => [guest, ecu]), ...guests[ecu].map((guest) => [guest, host])],
      guests[ecu].length ? `Exchanging all on ${model.ecus[host]} and ${model.ecus[ecu]}` : `Moving all on ${model.ecus[host]} to ${model.ecus[ecu]}`,
    )).filter(({ broken }) => !broken));
  }
}
