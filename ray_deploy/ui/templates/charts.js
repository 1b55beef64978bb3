// The charts. Each is drawn at the width that it has, so that its text stays readable on a phone.

const SHADES = [[253, 200, 37], [53, 183, 121], [49, 104, 142], [68, 1, 84]];
const BLUE = "#1f6fb2", GREY = "#d5dae0", PRINTED_WIDTH = 330;

let isPrinting = false, lastClick;

// From 0, which is light and the worst, to 1.
function shade(share) {
  const position = Math.min(share, 0.999) * (SHADES.length - 1), index = Math.floor(position);
  return `rgb(${SHADES[index].map((from, part) => Math.round(from + (SHADES[index + 1][part] - from) * (position - index)))})`;
}

// A value that has no bound, or is not known, is drawn at the worst end.
const drawnValue = (measure, point) => Math.min(point.values[measure.name] ?? Infinity, extents.get(measure)[1]);

// From 0 for the worst value of any point to 1 for the best.
function goodness(measure, point) {
  const [low, high] = extents.get(measure);
  if (isNoise(measure, high - low)) return 0.5;
  const share = (drawnValue(measure, point) - low) / (high - low);
  return measure.is_maximised ? share : 1 - share;
}

function cleared(chart, height) {
  const width = isPrinting ? PRINTED_WIDTH : Math.max(chart.getBoundingClientRect().width, 260);
  chart.replaceChildren();
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return width;
}

function scale([low, high], from, to, isWhole) {
  const margin = high - low > 1e-12 * Math.abs(high) ? 0.06 * (high - low) : Math.max(Math.abs(high) / 100, isWhole ? 1 : 0) || 1;
  const start = low - margin, extent = high - low + 2 * margin, most = Math.max(Math.min(Math.abs(to - from) / 60, 7), 2.5);
  const power = 10 ** Math.floor(Math.log10(extent / most));
  const step = Math.max(power * [1, 2, 5, 10].find((factor) => extent / (factor * power) <= most), isWhole ? 1 : 0);
  const first = Math.ceil(start / step);
  const ticks = range(Math.floor((start + extent) / step) - first + 1).map((index) => (first + index) * step || 0);
  return Object.assign((value) => from + ((value - start) / extent) * (to - from), { ticks, from, to });
}

// Draws the frame of a chart, and returns its two scales. An axis is like a measure, with an `extent`.
function axes(chart, height, across, up) {
  const width = cleared(chart, height), top = 8, bottom = height - 42, right = width - 14;
  const label = (axis, tick) => (axis.is_share ? `${digits(100 * tick, 12)}%` : digits(tick, 12));
  const y = scale(up.extent, bottom, top, up.is_count);
  const left = 30 + 7 * Math.max(1, ...y.ticks.map((tick) => label(up, tick).length));
  const x = scale(across.extent, left, right, across.is_count);
  for (const tick of x.ticks) {
    chart.append(svg("path", { class: "grid", d: `M${x(tick)},${top}V${bottom}` }));
    chart.append(svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, label(across, tick)));
  }
  for (const tick of y.ticks) {
    chart.append(svg("path", { class: "grid", d: `M${left},${y(tick)}H${right}` }));
    chart.append(svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, label(up, tick)));
  }
  chart.append(
    svg("path", { class: "axis", d: `M${left},${top}V${bottom}H${right}` }),
    svg("text", { x: width / 2 + 10, y: height - 6, "text-anchor": "middle" }, across.caption),
    svg("text", { transform: `translate(13,${height / 2 - 10}) rotate(-90)`, "text-anchor": "middle" }, up.caption),
  );
  return [x, y];
}

// It reaches to a proved bound, unless that would leave the points less than a third of it.
function axisOf(measure) {
  const [low, high] = extents.get(measure), bound = data.bounds[measure.name] ?? low;
  const wider = [Math.min(low, bound), Math.max(high, bound)], isNear = high === low || wider[1] - wider[0] <= 3 * (high - low);
  return { ...measure, extent: isNear ? wider : [low, high], caption: `${measure.title}, ${measure.is_maximised ? "higher" : "lower"} is better` };
}

const colourOf = (point, view) => (view.colour ? shade(goodness(view.colour, point)) : BLUE);

// Beyond each bound; and if the front is complete, all that would be better than it is.
function drawRuledOut(chart, { across, up }, x, y) {
  const ends = (measure, axis) => (measure.is_maximised ? [axis.to, axis.from] : [axis.from, axis.to]);
  const [[bestX, worstX], [bestY, worstY]] = [ends(across, x), ends(up, y)];
  const edge = (measure, axis, best) => (measure.name in data.bounds
    ? Math.min(Math.max(axis(data.bounds[measure.name]), Math.min(axis.from, axis.to)), Math.max(axis.from, axis.to)) : best);
  let steps = [[edge(across, x, bestX), edge(up, y, bestY)]];
  if (data.isComplete && [across, up].every((measure) => objectives.includes(measure))) {
    const rising = points.toSorted((a, b) => goodness(across, b) - goodness(across, a) || goodness(up, b) - goodness(up, a));
    const corners = rising.reduce((kept, point) => (kept.length && goodness(up, point) <= goodness(up, kept.at(-1)) ? kept : [...kept, point]), []);
    steps = corners.map((point) => [x(drawnValue(across, point)), y(drawnValue(up, point))]);
  }
  const outline = steps.map(([left, level]) => `H${left}V${level}`).join("");
  chart.prepend(svg("path", { class: "ruled-out", d: `M${bestX},${bestY}V${worstY}${outline}H${worstX}V${bestY}Z` }));
}

// The better a dot's colour, the higher it lies, and those that the filters leave out lie lowest.
// Returns the others that the chosen one's dot hides or touches.
function drawFront(chart, view, passing, onChoice) {
  const [x, y] = axes(chart, 350, axisOf(view.across), axisOf(view.up)), passes = new Set(passing);
  const at = (point) => ({ cx: x(drawnValue(view.across, point)), cy: y(drawnValue(view.up, point)) }), radius = points.length > 150 ? 3 : 4.5;
  const distance = (point, { cx, cy }) => Math.hypot(at(point).cx - cx, at(point).cy - cy);
  const loss = (point) => weighed(objectives.map(({ name }) => point.values[name]));
  const topFirst = passing.toSorted((a, b) => (view.colour && goodness(view.colour, b) - goodness(view.colour, a)) || loss(a) - loss(b));
  const spots = Map.groupBy(passing, (point) => `${Math.round(at(point).cx)} ${Math.round(at(point).cy)}`);
  drawRuledOut(chart, view, x, y);
  for (const stack of spots.values()) if (stack.length > 1) chart.append(svg("circle", { ...at(stack[0]), r: radius + 2, class: "stack" }));
  for (const point of [...points.filter((each) => !passes.has(each)), ...topFirst.toReversed()]) {
    const colour = passes.has(point) ? colourOf(point, view) : GREY;
    chart.append(svg("circle", { ...at(point), r: radius, fill: colour, "data-number": point.key }));
  }
  if (today) {
    const { cx, cy } = at(today), isRight = cx > chart.viewBox.baseVal.width / 2;
    chart.append(
      svg("path", { class: "today", d: `M${cx - 6},${cy - 6}l12,12m0,-12l-12,12` }),
      svg("text", { id: "today", class: "callout", x: cx + (isRight ? -14 : 14), y: cy + 4, "text-anchor": isRight ? "end" : "start" },
        today.violations.length ? "today (infeasible)" : "today"),
    );
  }
  if (points.includes(view.other) && view.other !== view.chosen) chart.append(svg("circle", { ...at(view.other), r: 9, class: "other" }));
  chart.append(svg("circle", { ...at(view.chosen), r: 9, class: "chosen" }));
  chart.onclick = ({ clientX, clientY }) => {
    const { x: cx, y: cy } = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM().inverse());
    const candidates = today ? [...topFirst, today] : topFirst, hit = candidates.filter((point) => distance(point, { cx, cy }) <= radius);
    const isAgain = lastClick && Math.hypot(lastClick.cx - cx, lastClick.cy - cy) < 2;
    lastClick = { cx, cy };
    if (hit.length) onChoice(hit[isAgain ? (hit.indexOf(view.chosen) + 1) % hit.length : 0]);
    else if (candidates.length) onChoice(least(candidates, (point) => distance(point, { cx, cy })));
  };
  return topFirst.filter((point) => point !== view.chosen && distance(point, at(view.chosen)) <= radius);
}

function drawParallel(chart, view, passing, onChoice) {
  const height = 230, width = cleared(chart, height), top = 48, bottom = height - 22, gap = width / measures.length;
  const x = (index) => gap * (index + 0.5), y = (measure, point) => bottom - goodness(measure, point) * (bottom - top);
  const line = (point, attributes) => svg("polyline", {
    points: measures.map((measure, index) => `${x(index).toFixed(1)},${y(measure, point).toFixed(1)}`).join(" "), ...attributes,
  });
  const passes = new Set(passing), opacity = Math.max(Math.min(12 / passing.length ** 0.7, 0.8), 0.15);
  for (const point of points.filter((each) => !passes.has(each))) chart.append(line(point, { stroke: GREY, opacity: 0.4 }));
  for (const point of passing) chart.append(line(point, { stroke: colourOf(point, view), opacity, onclick: () => onChoice(point) }));
  if (today) chart.append(line(today, { class: "today" }));
  chart.append(line(view.chosen, { class: "chosen" }));
  measures.forEach((measure, index) => {
    const [best, worst] = endsOf(measure);
    const text = (words, at, kind = "") => svg("text", { x: x(index), y: at, "text-anchor": "middle", class: `small ${kind}` }, words);
    const shown = (value) => shortText(measure, value, gap > 60);
    const words = measure.label.split(" "), kind = objectives.includes(measure) ? "callout" : "";
    chart.append(
      svg("path", { class: "axis", d: `M${x(index)},${top}V${bottom}` }),
      ...words.map((word, row) => text(word, 24 - 12 * (words.length - 1 - row), kind)),
      text(shown(best), top - 7), text(shown(worst), bottom + 15),
    );
  });
}

function drawHistory(chart, history) {
  const [first, last] = [history[0], history.at(-1)], values = history.map(([, value]) => value);
  const [x, y] = axes(chart, 240,
    { extent: [first[0], last[0]], caption: "seconds of search" },
    { extent: [Math.min(...values), Math.max(...values)], caption: "hypervolume" });
  const steps = history.map(([time, value]) => `H${x(time)}V${y(value)}`).join("");
  chart.append(
    svg("path", { d: `M${x(first[0])},${y(first[1])}${steps}`, fill: "none", stroke: BLUE, "stroke-width": 2 }),
    svg("circle", { cx: x(last[0]), cy: y(last[1]), r: 3, fill: BLUE }),
  );
}
