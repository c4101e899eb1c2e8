// What the workbench shows and how, read from the address and written back to it.

import { query, remember } from "../lib/address.js";
import { tidy } from "../lib/format.js";

export const DISPLAY = {
  style: "density",
  colours: "grey",
  clip: 98,
  gain: 0,
  agc: 0,
  marks: true,
  low: 0,
  high: 0,
  word: "",
  header: false,
};
export const LIMITS = { clip: [50, 100], gain: [-60, 60], agc: [0, 10000], low: [0, 1e9], high: [0, 1e9] };

export const clamp = (value, [low, high]) => Math.min(Math.max(value, low), high);

/** The value of the node nearest to `value`, moved by `steps` nodes. */
export function snap({ start, step, size }, value, steps = 0) {
  return tidy(start + step * clamp(Math.round((value - start) / step) + steps, [0, size - 1]));
}

export function extent({ start, step, size }) {
  const ends = [start - step / 2, start + (size - 0.5) * step];
  return [Math.min(...ends), Math.max(...ends)];
}

/** The dimension to pair with `along` when none is chosen: its neighbour in the order of the axes. */
export function partner({ dimensions }, along) {
  const others = dimensions.map((_, index) => index).filter((index) => index !== along);
  const wide = others.filter((index) => dimensions[index].size > 1);
  return (wide.length ? wide : others).sort((a, b) => Math.abs(a - along) - Math.abs(b - along))[0] ?? null;
}

function defaults(layout) {
  const { at, along } = layout;
  return {
    ...DISPLAY,
    at,
    along,
    across: partner(layout, along),
    slice: null,
    x: null,
    y: null,
    panel: null,
  };
}

/** Whatever in the address does not fit this layout falls back to the default. */
export function readState(layout, params = query()) {
  const state = { ...defaults(layout), widthwise: layout.widthwise, bounds: layout.bounded && layout };
  const { dimensions } = layout;
  const numbers = (key, length) => {
    const values = params.get(key)?.split(",").map(parseFloat);
    return values?.length === length && values.every((value) => Math.abs(value) < 1e15) ? values : null;
  };
  const number = (key) => numbers(key, 1)?.[0] ?? null;
  const index = (key, size) =>
    Number.isInteger(number(key)) && number(key) >= 0 && number(key) < size ? number(key) : null;
  state.at =
    numbers("at", dimensions.length)?.map((value, place) => snap(dimensions[place], value)) ?? state.at;
  state.along = index("along", dimensions.length) ?? state.along;
  state.across = index("across", dimensions.length);
  if (state.across === null || state.across === state.along) state.across = partner(layout, state.along);
  if (dimensions.length > 1 && number("slice") !== null) state.slice = snap(layout.time, number("slice"));
  Object.assign(state, { x: numbers("x", 2), y: numbers("y", 2), panel: index("panel", 4) });
  for (const [key, limits] of Object.entries(LIMITS)) state[key] = clamp(number(key) ?? DISPLAY[key], limits);
  if (params.get("style") === "wiggle") state.style = "wiggle";
  if (params.get("colours") === "diverging") state.colours = "diverging";
  state.marks = params.get("marks") !== "false";
  Object.assign(state, { word: params.get("word") ?? "", header: params.get("header") === "true" });
  return state;
}

export function writeState(layout, state) {
  const usual = { ...defaults(layout), across: partner(layout, state.along) };
  const entry = (key) => [key, String(state[key]) === String(usual[key]) ? null : String(state[key])];
  remember(Object.fromEntries(Object.keys(usual).map(entry)));
}

/** Maps and slices lie the same way up, whichever way the section runs. */
export function planeOf({ along, across, widthwise }) {
  if (across === null) return { along };
  return widthwise.indexOf(along) < widthwise.indexOf(across)
    ? { along, across }
    : { along: across, across: along };
}

/** The query for the section or slice in sight. */
export function viewQuery(state) {
  const { at, along, slice, bounds } = state;
  const band = { low_hz: state.low || null, high_hz: state.high || null };
  const place = slice === null ? { along, ...band } : { ...planeOf(state), time_ms: slice };
  // Compared jobs may reach beyond the layout that they share; they are shown only within it.
  const x = state.x ?? (bounds && extent(bounds.dimensions[place.along]));
  const y = state.y ?? (bounds && extent(slice === null ? bounds.time : bounds.dimensions[place.across]));
  return { at, ...place, x0: x?.[0], x1: x?.[1], y0: y?.[0], y1: y?.[1] };
}

/** Spectra need a section: beside a slice they take the whole one through the same place. */
export const sectionQuery = (state) =>
  viewQuery(state.slice === null ? state : { ...state, slice: null, x: null, y: null });
