// Limits and choices as `pick` has them. The browser tests replay both through it.

const PICK_TOLERANCE = 2.5e-13;

// A number, or for a share or DTR a percentage. NaN if it is neither.
function limitOf(measure, text) {
  const [, number, sign] = /^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(%?)$/i.exec(text.trim()) ?? [];
  const value = /^[1-9]\d{0,2},\d{3}$/.test(number) ? NaN : Number(number?.replace(",", "."));
  if (value < 0 && measure.form !== "OwnFunction") return NaN;
  if (!sign) return value;
  return measure.is_share ? value / 100 : measure.is_maximised ? (value / 100) * measure.ideal : NaN;
}

// Filters are texts by name, as they were typed. Gives those that are limits, with their measures.
function limitsOf(filters) {
  return measures.map((measure) => [measure, limitOf(measure, filters[measure.name] ?? "")]).filter(([, limit]) => !Number.isNaN(limit));
}

const missedLimits = (point, limits) => limits.filter(([measure, limit]) => !isWithin(measure, point.values[measure.name], limit, PICK_TOLERANCE));
const within = (limits) => points.filter((point) => !missedLimits(point, limits).length);

// The best in a measure, or in the one objective that has no limit. Of those that tie, the knee.
function pick(limits, best) {
  let among = within(limits);
  if (!among.length) return undefined;
  if (best === ECUS_NEEDED) [among, best] = [leading(best, among), undefined];
  const free = objectives.filter((objective) => !limits.some(([measure]) => measure === objective));
  best ??= free.length === 1 ? free[0] : undefined;
  return kneeOf(best ? leading(best, among) : among);
}

function leading(measure, among) {
  const first = least(among, (point) => minimised(measure, point.values[measure.name]));
  return among.filter((point) => isWithin(measure, point.values[measure.name], first.values[measure.name], PICK_TOLERANCE));
}

function kneeOf(among) {
  const scaled = objectives.map((measure) => {
    const valueOf = (point) => minimised(measure, point.values[measure.name]);
    const [low, high] = [1, -1].map((sign) => valueOf(least(among, (point) => sign * valueOf(point))));
    return (point) => (valueOf(point) - low) / (high - low || 1);
  });
  return least(among, (point) => scaled.reduce((sum, share) => sum + share(point), 0));
}
