// The true amplitudes under the pointer. They are read from the files, so no gain or filter touches them.

import { get } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { amplitude, timeText, words } from "../lib/format.js";
import { planeOf } from "./state.js";

const HINT = "Point at a trace for its true amplitude. Drag to zoom.";
const KINDS = { reconstructed: "interpolated", earlier: "made earlier" };

function pointQuery(state, [x, y]) {
  if (state.slice === null) return { at: state.at.with(state.along, x), along: state.along, time_ms: y };
  const { along, across } = planeOf(state);
  return { at: state.at.with(along, x).with(across, y), along, time_ms: state.slice };
}

/** `onanswer` hears the first panel's answer, or nothing once the pointer has left. */
export function readout(state, signal, onanswer) {
  const element = h("output.readout", { "aria-label": "Values under the pointer", "aria-live": "off" }, HINT);
  const next = latest(signal);

  async function show(place, panels) {
    const current = next();
    if (!place) {
      onanswer(null);
      return fill(element, HINT);
    }
    const source = ({ base, query }) => JSON.stringify([base, query]);
    const requests = new Map();
    for (const { base, query } of panels) {
      const request = { ...query, ...pointQuery(state, place) };
      if (!requests.has(source({ base, query })))
        requests.set(source({ base, query }), get(`${base}/point`, request, current));
    }
    try {
      await Promise.all(requests.values());
      const points = await Promise.all(panels.map((panel) => requests.get(source(panel))));
      const [{ place: where, time, state: kind, uncertainty }] = points;
      onanswer(points[0]);
      const pair = (name, value) => h("span", `${name} `, h("b", value));
      fill(
        element,
        where.map(({ name, value, written }) => pair(words(name), written ?? value)),
        pair("", timeText(time)),
        Object.keys(points[0].headers).length > 0 && h("span", KINDS[kind] ?? kind),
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
