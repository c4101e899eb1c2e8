// A plot in a card, with its exports.

import { aborted, h } from "../lib/dom.js";
import { saveCsv } from "../lib/download.js";
import { button, card, toast } from "../lib/widgets.js";
import { curvesFigure, curvesTable } from "./curves.js";
import { draw, savePng, sizeOf } from "./plotly.js";

export const pngButton = (plot, title) =>
  button("PNG", () => savePng(plot, title), ".quiet", { "aria-label": `Save as PNG: ${title}` });

export const csvButton = (rows, title) =>
  button("CSV", () => saveCsv(rows(), title), ".quiet", { "aria-label": `Save as CSV: ${title}` });

/** A card whose `show(figure)` draws in it. `figure(size)` is drawn once the card is on the page. */
export function plotCard(title, { figure, note, actions = [], events } = {}) {
  const plot = h(".plot", { role: "img", "aria-label": title });
  const caption = h("p.note", note);
  const element = card(title, [actions, pngButton(plot, title)], plot, caption);
  const show = (content) => draw(plot, content, events);
  const first = async () => plot.isConnected && show(await figure(sizeOf(plot)));
  if (figure) setTimeout(() => first().catch((error) => aborted(error) || toast(error.message)));
  return Object.assign(element, { plot, caption, show });
}

/** The same for curves: `showCurves(curves)`. */
export function curvesCard(title, curves, note) {
  const actions = [csvButton(() => curvesTable(curves), title)];
  const element = plotCard(title, { figure: curves && (() => curvesFigure(curves)), note, actions });
  element.showCurves = (changed) => element.show(curvesFigure((curves = changed)));
  return element;
}
