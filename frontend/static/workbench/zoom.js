// Zooming and panning, as changes of the state's ranges `x` and `y`.

import { tidy } from "../lib/format.js";
import { edges } from "../lib/packet.js";
import { clamp, extent, planeOf } from "./state.js";

export const WHOLE = { x: null, y: null };

/** The state that a drag in the plot asks for. Linked axes all report the same range. */
export function draggedRanges(event) {
  const range = (name) => {
    const key = Object.keys(event).find((item) => new RegExp(`^${name}axis\\d*\\.range\\[0\\]$`).test(item));
    return key && { [name]: [event[key], event[key.replace("[0]", "[1]")]].sort((a, b) => a - b) };
  };
  return { ...range("x"), ...range("y") };
}

/** A range moved back inside its dimension, no narrower than two nodes; null if it covers it all. */
function within(range, dimension) {
  if (!range) return null;
  const [low, high] = extent(dimension);
  const step = Math.abs(dimension.step);
  const width = Math.max(range[1] - range[0], 2 * step);
  if (width > high - low - step / 2) return null;
  const start = clamp((range[0] + range[1] - width) / 2, [low, high - width]);
  return [start, start + width].map((end) => tidy(Math.round((end / step) * 10) * (step / 10)));
}

export function confined(state, { dimensions, time }) {
  if (state.slice === null) return { x: within(state.x, dimensions[state.along]), y: within(state.y, time) };
  const { along, across } = planeOf(state);
  return { x: within(state.x, dimensions[along]), y: within(state.y, dimensions[across]) };
}

function moved(range, span, scale, shift) {
  const [low, high] = range ?? edges(span).sort((a, b) => a - b);
  return [-1, 1].map((side) => (low + high) / 2 + (high - low) * (shift + (side * scale) / 2));
}

export const zoomed = (state, picture, scale) => ({
  x: moved(state.x, picture.x, scale, 0),
  y: moved(state.y, picture.y, scale, 0),
});

/** By a quarter of the view. Time grows downward, but a slice's vertical axis upward. */
export function panned(state, picture, right, up) {
  if (right) return { x: moved(state.x, picture.x, 1, (right * Math.sign(picture.x.step)) / 4) };
  return { y: moved(state.y, picture.y, 1, (picture.time ? up * Math.sign(picture.y.step) : -up) / 4) };
}
