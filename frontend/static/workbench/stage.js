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

/** `onpoint` hears the place under the pointer, or nothing once it has left. */
export function stage({ state, panels, change, onpoint, signal }) {
  const plot = h(".plot.sections", { role: "img", "aria-label": "Seismic sections", tabindex: 0 });
  const shown = () =>
    state.panel === null ? panels().flatMap(({ hidden }, index) => (hidden ? [] : [index])) : [state.panel];
  let [key, pointer] = [null, null];

  function requests() {
    const section = state.slice === null;
    const cells = panelCells(
      sizeOf(plot),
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
    const places = event ? shown().map((_, place) => pointerAt(plot, event, place)) : [];
    onpoint(places.find(Boolean));
  }

  function dragged(event) {
    const ranges = draggedRanges(event);
    if (ranges.x || ranges.y) change(ranges);
  }

  async function render() {
    const [wanted, current] = [requests(), panels()];
    if (JSON.stringify(wanted) !== key) {
      const pictures = Promise.all(wanted.map(([path, request]) => getPacket(path, request, signal)));
      [plot.pictures] = await Promise.all([pictures, loadPlotly()]);
      key = JSON.stringify(wanted);
    }
    const figure = sectionsFigure(withPictures(current, plot.pictures), shown(), state, sizeOf(plot));
    await draw(plot, figure, { plotly_relayout: dragged, plotly_doubleclick: () => change(WHOLE) });
    point(pointer);
  }

  // Plotly keeps a click from moving the focus, which would leave the keys in the last field.
  plot.addEventListener("pointerdown", () => plot.focus({ preventScroll: true }));
  plot.addEventListener("mousemove", point);
  plot.addEventListener("mouseleave", () => point(null));
  return Object.assign(plot, { render });
}
