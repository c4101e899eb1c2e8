// The true amplitudes under the pointer. They are read from the files, so no gain or filter touches them.

import { get } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { amplitude, timeText, words } from "../lib/format.js";
import { planeOf } from "./state.js";

const HINT = "Point at a trace for its true amplitude. Drag to zoom.";

function pointQuery(state, [x, y]) {
  if (state.slice === null) return { at: state.at.with(state.along, x), along: state.along, time_ms: y };
  const { along, across } = planeOf(state);
  return { at: state.at.with(along, x).with(across, y), along, time_ms: state.slice };
}

export function readout(state, signal) {
  const element = h("output.readout", { "aria-label": "Values under the pointer", "aria-live": "off" }, HINT);
  const next = latest(signal);

  async function show(place, panels) {
    const current = next();
    if (!place) return fill(element, HINT);
    const requests = new Map();
    for (const { base, query } of panels) {
      if (!requests.has(base))
        requests.set(base, get(`${base}/point`, { ...query, ...pointQuery(state, place) }, current));
    }
    try {
      await Promise.all(requests.values());
      const points = await Promise.all(panels.map(({ base }) => requests.get(base)));
      const [{ place: where, time, state: kind, uncertainty }] = points;
      const pair = (name, value) => h("span", `${name} `, h("b", value));
      fill(
        element,
        where.map(({ name, value }) => pair(words(name), String(value))),
        pair("", timeText(time)),
        h("span", kind),
        panels.map(({ name, layer }, index) => pair(name, amplitude(points[index].amplitudes[layer]))),
        uncertainty > 0 &&
          requests.size === 1 &&
          pair("Expected error", amplitude(Number(uncertainty.toPrecision(3)))),
      );
    } catch (error) {
      if (!aborted(error)) fill(element, error.message);
    }
  }
  return Object.assign(element, { show: debounce(show, 40, signal) });
}
