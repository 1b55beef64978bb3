// Choosing a failure: what it takes in the picture of the network, and which channels still work.

const failureName = ({ kind, name }) => `${kind === "ecu" ? "ECU" : kind} ${name}`;

function makeFailureControl(onChange) {
  replace("failure", html("option", { value: "" }, "nothing"), model.failures.map((each, value) => html("option", { value }, failureName(each))));
  byId("failure")?.addEventListener("change", onChange);
}

function showFailure(point, deployment) {
  if (!byId("failure")) return;
  const number = byId("failure").selectedIndex - 1, failure = model.failures[number] ?? { ecus: [], buses: [] };
  for (const box of document.querySelectorAll("#network .ecu")) box.classList.toggle("failed", failure.ecus.includes(+box.dataset.ecu));
  for (const box of document.querySelectorAll("#network .bus")) box.classList.toggle("failed", failure.buses.includes(+box.dataset.bus));
  byId("aftermath").hidden = number < 0;
  if (number < 0) return;
  const losses = unpack(point.losses), ended = new Set();
  for (let index = 0; index < losses.length; index += 3) if (losses[index] === number) ended.add(`${losses[index + 1]} ${losses[index + 2]}`);
  const lost = failure.ecus.flatMap((ecu) => deployment.guests[ecu]).map((component) => model.components[component]);
  replace("lost", html("b", {}, "Components that are lost: "), `${abridged(lost, NAMED_GUESTS) || "none"}.`);
  const rows = model.functions.map((each, index) => ({ ...each, alive: each.channels.map((_, channel) => !ended.has(`${index} ${channel}`)) }));
  rows.sort((a, b) => a.alive.some(Boolean) - b.alive.some(Boolean) || a.alive.every(Boolean) - b.alive.every(Boolean));
  showTable("fates", ["Function", "Outcome", "Channels that work", "Channels that are lost"], rows, ({ name, channels, survives, alive }) => {
    const named = (works) => channels.flatMap((members, index) =>
      (alive[index] === works ? html("div", {}, `${index + 1}: ${abridged(members.map((member) => model.components[member]), 4)}`) : []));
    const outcome = alive.some(Boolean) ? "still works" : survives.includes(failure.kind) ? "fails" : "fails, which is allowed";
    return [name, html("td", { class: alive.some(Boolean) ? "better" : "worse" }, outcome), html("td", {}, named(true)), html("td", {}, named(false))];
  }, 8);
}
