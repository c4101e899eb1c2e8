// Wiggle traces with their positive lobes filled.

import { isNew, NEW_COLOUR } from "./marks.js";
import { INK } from "./plotly.js";

const SWING = 1.5; // The furthest a wiggle goes, in trace spacings; the clip level is at one.

function addWiggle(line, lobes, centre, swings, y) {
  const add = (path, swing, row) => {
    path.x.push(centre + swing);
    path.y.push(y.first + row * y.step);
  };
  add(lobes, 0, 0);
  swings.forEach((swing, row) => {
    add(line, swing, row);
    const before = swings[row - 1];
    if (row && before > 0 !== swing > 0) add(lobes, 0, row - swing / (swing - before));
    if (swing > 0) add(lobes, swing, row);
  });
  add(lobes, 0, swings.length - 1);
  for (const path of [line, lobes]) add(path, NaN, NaN);
}

export function wiggleTraces({ x, y, values, marks, shares }, limit, markNew) {
  const groups = [INK, NEW_COLOUR].map((colour) => ({
    colour,
    line: { x: [], y: [] },
    lobes: { x: [], y: [] },
  }));
  for (let column = 0; column < x.cells; column++) {
    if (Number.isNaN(values[column])) continue;
    const swing = (_, row) =>
      Math.abs(x.step) * Math.max(-SWING, Math.min(SWING, values[row * x.cells + column] / limit));
    const { line, lobes } = groups[Number(markNew && isNew(marks[column]) && shares[column] > 127)];
    addWiggle(line, lobes, x.first + column * x.step, Array.from({ length: y.cells }, swing), y);
  }
  const common = { type: "scatter", mode: "lines", hoverinfo: "skip", meta: "wiggle" };
  return groups.flatMap(({ colour, line, lobes }) => [
    { ...common, ...lobes, fill: "toself", fillcolor: colour, line: { width: 0, simplify: false } },
    { ...common, ...line, line: { color: colour, width: 0.6 } },
  ]);
}
