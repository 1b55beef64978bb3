// The points of the front, and their measures as text.

const ECUS_NEEDED = { name: "ecus", label: "ECUs needed", title: "ECUs needed", unit: "", is_count: true };
const measures = [...data.measures, ECUS_NEEDED];
const measureNamed = (name) => measures.find((measure) => measure.name === name);
const objectives = data.objectives.map(measureNamed);

const points = data.points.map((point, index) => ({ ...point, index, key: `${index + 1}`, name: `deployment ${index + 1}` }));
const today = data.today && { ...data.today, index: points.length, key: "today", name: "today's deployment" };
for (const name in today?.values) today.values[name] ??= Infinity;
const allPoints = today ? [...points, today] : points;

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const minimised = (measure, value) => (measure.is_maximised ? -value : value);
const isWithin = (measure, value, limit, tolerance = TOLERANCE) =>
  minimised(measure, value) <= minimised(measure, limit) + tolerance * Math.abs(limit);
const fullTitle = ({ title, label }) => (label === label.toUpperCase() ? `${title} (${label})` : title);

// It has enough digits to serve as a limit, here and in `pick`.
const textOf = (measure, point) => measure.texts?.[point.index] ?? `${point.values[measure.name]}`;
const valueCell = (measure, point) => figure(point.values[measure.name], textOf(measure, point));

const extents = new Map(measures.map((measure) => {
  const values = allPoints.map((point) => point.values[measure.name]).filter(Number.isFinite);
  return [measure, [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]];
}));

const endsOf = (measure) => (measure.is_maximised ? extents.get(measure).toReversed() : extents.get(measure));  // the best first
const shortText = (measure, value, hasRoom = true) => (measure.is_share ? percent(value) : digits(value, measure.is_maximised && hasRoom ? 7 : 4));

// A difference so small that it is only rounding.
const isNoise = (measure, difference) => Number.isNaN(difference) || Math.abs(difference) <= 1e-11 * (Math.abs(extents.get(measure)?.[1]) || 1e-3);

function differenceText(measure, difference) {
  if (isNoise(measure, difference)) return "0";
  if (!Number.isFinite(difference)) return "no bound";
  const size = measure.is_share ? `${digits(100 * Math.abs(difference), 3)} pp` : digits(Math.abs(difference), 4) + (measure.suffix ?? "");
  return (difference > 0 ? "+" : "−") + size;
}

// Better and worse are told by a word as well as by a colour.
function verdictOf(measure, difference) {
  if (isNoise(measure, difference) || measure.needs_baseline) return "";
  return minimised(measure, difference) < 0 ? "better" : "worse";
}

function differenceCell(measure, difference) {
  const verdict = verdictOf(measure, difference);
  return figure(difference, html("span", { class: verdict, title: verdict }, differenceText(measure, difference)));
}

// Differences in the objectives as one number, to sort by. Each counts by its range on the front.
function weighed(differences) {
  return objectives.reduce((sum, measure, index) => {
    const [low, high] = extents.get(measure);
    return sum + minimised(measure, differences[index]) / (high - low || Math.abs(high) || 1);
  }, 0);
}
