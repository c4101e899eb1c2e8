// The plot of the workbench: it fetches the pictures that the state asks for, and draws them.

import { getPacket } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { draw, loadPlotly, pointerAt, sizeOf } from "../plots/plotly.js";
import { panelCells, reduced, sectionsFigure } from "../plots/sections.js";
import { viewQuery } from "./state.js";
import { draggedRanges, WHOLE } from "./zoom.js";

const PASSBAND = 0.85; // Where the server's filter halves amplitudes, as a share of the Nyquist frequency.

/** Each panel with its picture, and with the picture that sets its gain. */
export const withPictures = (panels, pictures) =>
  panels.map((panel, index) => ({
    ...panel,
    picture: pictures[index],
    basis: pictures[panel.basis ?? index],
  }));

export function resolution(picture) {
  const { x, y, narrowed } = picture;
  const part = narrowed ? "Too large to read at once: showing a part. " : "";
  if (!reduced(picture)) return `${part}Full resolution`;
  const band =
    y.unit === "ms" && y.cells < y.count
      ? `, below ${Number(((PASSBAND * 500) / y.step).toPrecision(2))} Hz`
      : "";
  return `${part}${count(x.count)} × ${count(y.count)} filtered to ${count(x.cells)} × ${count(y.cells)}${band}`;
}

/**
 * `onpoint` hears the place under the pointer, or nothing once it has left.
 *
 * Each of `overlays` adds to the sections. It has `load(view, panels, state)`, whose answer may `adjust` a picture
 * and `decorate` the figure, and may take a `share()` of the height for itself.
 */
export function stage({ state, panels, change, onpoint, overlays, signal }) {
  const plot = h(".plot.sections", { role: "img", "aria-label": "Seismic sections", tabindex: 0 });
  const shown = () =>
    state.panel === null ? panels().flatMap(({ hidden }, index) => (hidden ? [] : [index])) : [state.panel];
  let [key, pointer] = [null, null];

  function room() {
    const { width, height } = sizeOf(plot);
    return { width, height: overlays.reduce((left, { share }) => left * (1 - (share?.() ?? 0)), height) };
  }

  function requests() {
    const section = state.slice === null;
    const cells = panelCells(
      room(),
      shown().length,
      state.at.length > 1,
      section && state.style === "wiggle",
    );
    const view = { ...viewQuery(state), ...cells };
    return panels().map(({ base, query, layer }) => [
      `${base}/${section ? "section" : "slice"}`,
      { ...query, layer, ...view },
    ]);
  }

  function point(event) {
    pointer = event;
    onpoint(event && placeOf(event));
  }

  const placeOf = (event) =>
    shown()
      .map((_, place) => pointerAt(plot, event, place))
      .find(Boolean);

  function dragged(event) {
    const ranges = draggedRanges(event);
    if (ranges.x || ranges.y) change(ranges);
  }

  async function render() {
    const [wanted, current] = [requests(), panels()];
    const adding = Promise.all(overlays.map(({ load }) => load(wanted[0][1], current, state)));
    adding.catch(() => {}); // It is awaited below, unless the pictures fail first.
    if (JSON.stringify(wanted) !== key) {
      const pictures = Promise.all(wanted.map(([path, request]) => getPacket(path, request, signal)));
      [plot.pictures] = await Promise.all([pictures, loadPlotly()]);
      key = JSON.stringify(wanted);
    }
    const additions = (await adding).filter(Boolean);
    plot.drawn = plot.pictures.map((picture) =>
      additions.reduce((changed, { adjust }) => adjust?.(changed) ?? changed, picture),
    );
    const figure = sectionsFigure(withPictures(current, plot.drawn), shown(), state, room());
    for (const { decorate } of additions) decorate?.(figure, shown());
    await draw(plot, figure, { plotly_relayout: dragged, plotly_doubleclick: () => change(WHOLE) });
    point(pointer);
  }

  // Plotly keeps a click from moving the focus, which would leave the keys in the last field.
  plot.addEventListener("pointerdown", () => plot.focus({ preventScroll: true }));
  plot.addEventListener("mousemove", point);
  plot.addEventListener("mouseleave", () => point(null));
  return Object.assign(plot, { render, placeOf });
}
