// Why each unit is where it is: forced, costly to change, or arbitrary.
// A unit is a group of components that must share an ECU, or a component that is in none.

const MAX_UNITS_TO_EXCHANGE = 400;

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
    const moves = open.map((ecu) => this.#tried(members.map((member) => [member, ecu]), `Moving it to ${model.ecus[ecu]}`));
    const alternatives = [...moves, ...this.#unitExchanges(unit, open), ...this.#ecuExchanges(host)].filter(({ broken }) => !broken);
    const cheapest = alternatives.sort((a, b) => a.loss - b.loss).find((alternative) => !this.#broken(alternative));
    if (!cheapest) {
      return { kind: "costly", reason: `No alternative is feasible. ${moves[0].way} breaks ${moves[0].broken}.` };
    }
    const { way, differences, loss } = cheapest;
    const effects = objectives.flatMap((measure, index) =>
      (isNoise(measure, differences[index]) ? [] : `${measure.label} ${differenceText(measure, differences[index])}`));
    const caveat = model.unjudged && ` Not judged: ${model.unjudged}.`;
    if (loss) return { kind: "costly", reason: `${way} costs the least: ${effects.join(", ")}.${caveat}` };
    const reason = effects.length ? `${way} even gains: ${effects.join(", ")}.` : `${way} scores the same${objectives.every(({ isScripted }) => isScripted) ? "" : " in the other objectives"}.`;
    return { kind: caveat ? "unjudged" : "arbitrary", reason: reason + caveat };
  }

  #tried(moves, way) {
    const deployment = this.#deployment, broken = deployment.brokenRule(moves);
    if (broken) return { way, broken };
    return deployment.ifMoved(moves, () => {
      const differences = objectives.map((measure, index) => deployment.measured(measure) - this.#values[index]);
      const losses = differences.map((difference, index) =>
        (isNoise(objectives[index], difference) || minimised(objectives[index], difference) < 0 ? 0 : difference));
      return { way, moves, differences, loss: weighed(losses) };
    }, objectives.some(({ form }) => form === "BusPeak"));
  }

  // Bounds are checked last, and only until an alternative keeps them.
  #broken(alternative) {
    return (alternative.broken ??= this.#deployment.ifMoved(alternative.moves, () => this.#deployment.passedBound()));
  }

  #unitExchanges(unit, open) {
    if (model.members.length > MAX_UNITS_TO_EXCHANGE) return [];
    const { hosts, guests } = this.#deployment, host = hosts[model.members[unit][0]];
    return open.flatMap((ecu) => [...new Set(guests[ecu].map((guest) => model.unit[guest]))].map((other) => this.#tried(
      [...model.members[unit].map((member) => [member, ecu]), ...model.members[other].map((member) => [member, host])],
      `Exchanging it with ${model.components[model.members[other][0]]}`,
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
