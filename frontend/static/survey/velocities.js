// The velocities that a job used, or estimated for its stacks.

import { withUnit } from "../lib/format.js";
import { curvesCard } from "../plots/cards.js";

export function velocityCard({ nmo }) {
  if (!nmo?.functions?.length) return null;
  const { times_ms: times, functions, unit } = nmo;
  const curve = (name, pick, dash) => ({
    name,
    x: times,
    y: times.map((_, time) => pick(functions.map(({ velocities }) => velocities[time]))),
    dash,
  });
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const extremes = [
    curve("Lowest", (values) => Math.min(...values), "dot"),
    curve("Highest", (values) => Math.max(...values), "dot"),
  ];
  const label = withUnit("RMS velocity", unit);
  const series =
    functions.length > 1 ? [curve("Mean over the survey", mean), ...extremes] : [curve(label, mean)];
  return curvesCard("Velocities", { labels: ["Time (ms)", label], series }, nmo.summary);
}
