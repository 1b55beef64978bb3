// Elements and charts. Text only ever enters the page as text nodes, so a name cannot be markup.

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(document.querySelector("svg").namespaceURI, tag), attributes, children);

const digits = (value, count) => value.toLocaleString("en", { maximumSignificantDigits: count });
const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9", "#444444"];
const SHAPES = [
  "M-3,0a3,3 0 1,0 6,0a3,3 0 1,0-6,0", "M0,-4L4,3H-4Z", "M-3,-3H3V3H-3Z",
  "M0,-4L4,0L0,4L-4,0Z", "M0,4L4,-3H-4Z", "M-4,-1H-1V-4H1V-1H4V1H1V4H-1V1H-4Z",
];

// Each finder has a shape as well as a colour.
function marker(finder, x, y, size = 1) {
  const transform = `translate(${x.toFixed(1)},${y.toFixed(1)}) scale(${size})`;
  return svg("path", { d: SHAPES[finder % SHAPES.length], fill: COLOURS[finder % COLOURS.length], transform });
}

function scale(values, from, to) {
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const margin = high - low > 1e-12 * high ? 0.05 * (high - low) : Math.abs(high) / 100 || 1;
  const start = low - margin, extent = high - low + 2 * margin;
  const power = 10 ** Math.floor(Math.log10(extent / 6));
  const step = power * [1, 2, 5, 10].find((factor) => extent / (factor * power) <= 7);
  const first = Math.ceil(start / step);
  const count = Math.floor((start + extent) / step) - first + 1;
  const ticks = Array.from({ length: count }, (_, index) => (first + index) * step || 0);
  return Object.assign((value) => from + ((value - start) / extent) * (to - from), { ticks });
}

// Draws the frame of a chart, and returns its two scales.
function axes(chart, points, xTitle, yTitle) {
  const { width, height } = chart.viewBox.baseVal;
  const top = 8, bottom = height - 42, right = width - 12;
  const y = scale(points.map((point) => point[1]), bottom, top);
  const left = 30 + 7 * Math.max(...y.ticks.map((tick) => digits(tick, 12).length));
  const x = scale(points.map((point) => point[0]), left, right);
  for (const tick of x.ticks) {
    chart.append(svg("path", { class: "grid", d: `M${x(tick)},${top}V${bottom}` }));
    chart.append(svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, digits(tick, 12)));
  }
  for (const tick of y.ticks) {
    chart.append(svg("path", { class: "grid", d: `M${left},${y(tick)}H${right}` }));
    chart.append(svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, digits(tick, 12)));
  }
  chart.append(
    svg("path", { d: `M${left},${top}V${bottom}H${right}`, fill: "none", stroke: "#8793a0" }),
    svg("text", { x: (left + right) / 2, y: height - 6, "text-anchor": "middle" }, xTitle),
    svg("text", { transform: `translate(13,${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle),
  );
  return [x, y];
}

function drawHistory(chart, history) {
  const [x, y] = axes(chart, history, "seconds of search", "hypervolume");
  const steps = history.map(([time, value]) => `H${x(time)}V${y(value)}`).join("");
  const [first, last] = [history[0], history.at(-1)];
  chart.append(
    svg("path", { d: `M${x(first[0])},${y(first[1])}${steps}`, fill: "none", stroke: COLOURS[0], "stroke-width": 2 }),
    marker(0, x(last[0]), y(last[1])),
  );
}
