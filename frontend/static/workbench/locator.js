// The map beside the sections. It shows where the section lies, and a click moves it.

import { getPacket } from "../lib/api.js";
import { aborted, h, latest } from "../lib/dom.js";
import { edges } from "../lib/packet.js";
import { mapFigure, outline, overviewFigure } from "../plots/map.js";
import { draw, pointerAt, sizeOf } from "../plots/plotly.js";
import { planeOf, snap } from "./state.js";

/** The outline of what is in sight, on a map of the plane. */
export function locatorShapes(state, picture) {
  const [wide, tall] = [edges(picture.x), picture.y ? edges(picture.y) : [-0.5, 0.5]];
  if (state.slice !== null) return state.x || state.y ? [outline(state.x ?? wide, state.y ?? tall)] : [];
  if (state.across === null) return state.x ? [outline(state.x, tall)] : [];
  const line = [state.at[state.across], state.at[state.across]];
  return [
    planeOf(state).along === state.along ? outline(state.x ?? wide, line) : outline(line, state.x ?? tall),
  ];
}

/** The change of state that brings the clicked place into sight. */
export function goTo({ dimensions }, state, [x, y]) {
  const { along, across } = planeOf(state);
  let at = state.at.with(along, snap(dimensions[along], x));
  if (across !== undefined) at = at.with(across, snap(dimensions[across], y));
  const centred = (range, centre) => range && range.map((end) => end + centre - (range[0] + range[1]) / 2);
  if (state.slice !== null) return { at, x: centred(state.x, x), y: centred(state.y, y) };
  return { at, x: centred(state.x, at[state.along]) };
}

/** Loads the map of the state's plane, again only when the plane changes. */
export function mapLoader(source, show, signal) {
  const next = latest(signal);
  let key, pending, whole;
  return (state, element) => {
    const plane = planeOf(state);
    const [width, height] = [
      element.clientWidth - (show === "traces" ? 60 : 140),
      element.clientHeight - 50,
    ].map((size) => Math.max(size, 40));
    const request = { ...source.query, layer: source.layer, show, ...plane, width, height };
    // Only a map that shows a part of its plane depends on the place within it.
    const place = state.at.filter(
      (_, index) => whole === false || (index !== plane.along && index !== plane.across),
    );
    if (JSON.stringify([request, place]) !== key) {
      key = JSON.stringify([request, place]);
      pending = getPacket(`${source.base}/map`, { ...request, at: state.at }, next());
      pending.then(
        ({ narrowed }) => (whole = !narrowed),
        (error) => aborted(error) || (key = undefined),
      );
    }
    return pending;
  };
}

export function locator(layout, source, state, change, signal) {
  const plot = h(".plot.map", { role: "img", "aria-label": "Map of the traces. A click moves the section." });
  plot.addEventListener("click", (event) => {
    const place = pointerAt(plot, event, 0);
    if (place) change(goTo(layout, state, place));
  });
  const load = mapLoader(source, "traces", signal);
  const part = h("p.note", { hidden: true }, "The map shows a part of the survey.");
  const element = h(".locator", plot, part);
  element.refresh = async () => {
    element.picture = await load(state, plot);
    part.hidden = !element.picture.narrowed;
    await draw(
      plot,
      (element.picture.y ? mapFigure : overviewFigure)(
        element.picture,
        sizeOf(plot),
        locatorShapes(state, element.picture),
      ),
    );
  };
  return element;
}
