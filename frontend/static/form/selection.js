// The spec's `select`, from ranges on a layout's dimensions.

import { tidy } from "../lib/format.js";
import { planeOf, snap } from "../workbench/state.js";

const TRIAL_NODES = [256, 48, 16, 10]; // Along each axis of a quick trial, by the number of axes.
const WITHIN_GATHER = ["channel", "offset", "signed_offset", "distance", "group_x", "group_y", "cdp_trace"];
const SHOTS_BESIDE_A_HOLE = 4; // A gather that is missing altogether can only be made from its neighbours.

function rangesFor(dimension, ends) {
  const [low, high] = ends.map((end) => snap(dimension, end)).sort((a, b) => a - b);
  if (dimension.labels) {
    const values = dimension.labels.slice(low - 1, high).map((label) => label.split(",").map(Number));
    const extreme = (pick, index) => values.reduce((most, row) => pick(most, row[index]), values[0][index]);
    return dimension.keys.map((key, index) => ({
      key,
      low: extreme(Math.min, index),
      high: extreme(Math.max, index),
    }));
  }
  // Coordinates scatter about their nodes, so the range reaches to the edge of the bins.
  const margin = dimension.gather || Math.abs(dimension.step) === 1 ? 0 : Math.abs(dimension.step) / 2;
  return dimension.keys.map((key) => ({ key, low: tidy(low - margin), high: tidy(high + margin) }));
}

/** `ranges` holds [low, high], or nothing, for each dimension. */
export const selection = ({ dimensions }, ranges) =>
  dimensions.flatMap((dimension, index) => (ranges[index] ? rangesFor(dimension, ranges[index]) : []));

/** One gather, and at most a small box around the place `at`. */
function quickRanges({ dimensions }, at) {
  const nodes = TRIAL_NODES[dimensions.filter(({ gather }) => !gather).length - 1];
  const gathered = dimensions[0].gather && dimensions[0].size > 1;
  return dimensions.map((dimension, index) => {
    if (dimension.gather) return [at[index], at[index]];
    if (dimension.size <= (gathered && dimensions.length === 2 ? Infinity : nodes)) return null;
    return [-nodes / 2, nodes / 2 - 1].map((steps) => snap(dimension, at[index], steps));
  });
}

/** The same, but never the whole survey, however small. */
export function firstTrial(layout) {
  const ranges = quickRanges(layout, layout.at);
  if (ranges.some(Boolean)) return ranges;
  const sizes = layout.dimensions.map(({ size }) => size);
  const longest = sizes.indexOf(Math.max(...sizes));
  const { start, step, size } = layout.dimensions[longest];
  return ranges.with(
    longest,
    [0.25, 0.75].map((share) => start + step * share * (size - 1)),
  );
}

/** Whether the section is one gather of a grid that has the gathers as its other axis. */
const showsGather = ({ dimensions }, { along, slice }) =>
  slice === null &&
  dimensions.length === 2 &&
  !dimensions[0].gather &&
  dimensions[along].keys.some((key) => WITHIN_GATHER.includes(key));

/** What the workbench has in sight: the zoomed range, with neighbours enough along the other axes. */
function rangesInSight(layout, state, recorded) {
  const ranges = quickRanges(layout, state.at);
  if (showsGather(layout, state)) {
    const [shots, reach] = [layout.dimensions[state.across], recorded ? 0 : SHOTS_BESIDE_A_HOLE];
    ranges[state.across] = [-reach, reach].map((steps) => snap(shots, state.at[state.across], steps));
    ranges[state.along] = null;
  }
  const { along, across } = state.slice === null ? state : planeOf(state);
  if (state.x) ranges[along] = state.x;
  if (state.slice !== null && state.y) ranges[across] = state.y;
  return ranges.some(Boolean) ? ranges : firstTrial(layout);
}

/** The keys of a spec for a trial on what a workbench has in sight. */
export function trialInSight(layout, { state, plot }) {
  const recorded = plot.pictures?.[0].values.some(Number.isFinite) ?? true;
  const zoomed = state.slice === null && state.y && layout.time.unit;
  return {
    select: selection(layout, rangesInSight(layout, state, recorded)),
    read: zoomed ? { time_ms: state.y.map((end) => snap(layout.time, end)) } : undefined,
  };
}

/** The range of one dimension that `select` covers, for drawing it; null if it leaves that one whole. */
export function rangeOf(dimension, select) {
  const rows = dimension.keys.map((key) =>
    select.find((row) => JSON.stringify(row.key) === JSON.stringify(key)),
  );
  if (!rows.some(Boolean)) return null;
  if (!dimension.labels) return [rows[0].low, rows[0].high];
  const inside = (label) =>
    label
      .split(",")
      .every((value, index) => !rows[index] || (value >= rows[index].low && value <= rows[index].high));
  return [dimension.labels.findIndex(inside) + 1, dimension.labels.findLastIndex(inside) + 1];
}
