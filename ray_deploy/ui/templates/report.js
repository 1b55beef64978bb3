// The front, and choosing a point on it. The first objective points up, and the second to the right.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { solutions, baseline } = data;
const front = byId("front"), last = solutions.length - 1;
const [up, across = up] = data.objectives;
const axisTitle = (name) => `${data.measures[name].label} (${data.measures[name].maximised ? "higher" : "lower"} is better)`;
const plotted = [...solutions, ...(baseline ? [baseline] : [])].map((point) => [point[across], point[up]]);
const [x, y] = axes(front, plotted, axisTitle(across), axisTitle(up));
const ring = svg("circle", { r: 9, fill: "none", stroke: "#1c2733", "stroke-width": 2 });
let current;

function choose(index) {
  current = Math.min(Math.max(index, 0), last);
  const solution = solutions[current], ecus = ecusOf(data, solution);
  const title = `Deployment ${current + 1} of ${last + 1}${current === data.knee ? ", the knee" : ""}`;
  fill(ring, { cx: x(solution[across]), cy: y(solution[up]) }, []);
  fill(front, { "aria-valuenow": last + 1 - current, "aria-valuetext": title }, []);
  byId("chosen").textContent = `${title} (${data.finders[solution.finder]})`;
  byId("figures").replaceChildren(...figuresOf(data, solution));
  byId("network").replaceChildren(...networkOf(data, solution, ecus));
  byId("chains")?.replaceChildren(...chainsOf(data, solution));
  byId("deployment").replaceChildren(...tableOf(data, solution, ecus));
}

function indexOfLeast(measure) {
  const values = solutions.map(measure);
  return values.indexOf(values.reduce((a, b) => Math.min(a, b)));
}

function drawFront() {
  const size = solutions.length > 150 ? 0.85 : 1.3;
  for (const point of solutions) front.append(marker(point.finder, x(point[across]), y(point[up]), size));
  if (baseline) {
    const [left, top] = [x(baseline[across]), y(baseline[up])], flip = left > 400;
    front.append(
      svg("path", { d: `M${left - 6},${top - 6}l12,12m0,-12l-12,12`, stroke: "#1c2733", "stroke-width": 2.5 }),
      svg("text", { id: "baseline", class: "callout", x: left + (flip ? -12 : 12), y: top + 4, "text-anchor": flip ? "end" : "start" },
        baseline.feasible ? "baseline" : "baseline (infeasible)"),
    );
  }
  front.append(ring);
  data.finders.forEach((label, finder) => {
    const count = solutions.filter((solution) => solution.finder === finder).length;
    byId("legend").append(html("li", {}, svg("svg", { viewBox: "-5 -5 10 10" }, marker(finder, 0, 0)), `${label}: ${count}`));
  });
}

front.addEventListener("click", ({ clientX, clientY }) => {
  const at = new DOMPoint(clientX, clientY).matrixTransform(front.getScreenCTM().inverse());
  choose(indexOfLeast((point) => Math.hypot(x(point[across]) - at.x, y(point[up]) - at.y)));
});

// Left and right work anywhere. The keys that scroll the page work while the front has the focus.
document.addEventListener("keydown", (event) => {
  const leap = Math.ceil(solutions.length / 20);
  const focused = { ArrowDown: 1, ArrowUp: -1, PageDown: leap, PageUp: -leap, Home: last, End: -last };
  const step = { ArrowLeft: 1, ArrowRight: -1, ...(event.target === front ? focused : {}) }[event.key];
  if (step === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  choose(current + step);
});

const bests = data.objectives.map((name) => {
  const { label, maximised } = data.measures[name];
  return [`${maximised ? "Best" : "Least"} ${label}`, indexOfLeast((point) => (maximised ? -point[name] : point[name]))];
});
const shortcuts = { ...Object.fromEntries(bests), "Knee": data.knee, "Fewest ECUs": indexOfLeast(neededCount) };
for (const [label, index] of Object.entries(shortcuts)) {
  byId("shortcuts").appendChild(html("button", { type: "button" }, label)).addEventListener("click", () => choose(index));
}

drawFront();
choose(data.knee);
if (byId("history") && data.history.length) drawHistory(byId("history"), data.history);
