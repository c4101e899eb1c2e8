// The colours of trace states. The numbers are those of recon_core.views.reduce.Mark.

import { h } from "../lib/dom.js";
import { rowsOf } from "../lib/packet.js";

export const [RECORDED, NEW, EXTRAPOLATED, EDITED] = [1, 2, 7, 8];
const MARKS = [
  { name: "Outside", colour: [255, 255, 255] },
  { name: "Recorded", colour: [196, 207, 218] },
  { name: "Interpolated", colour: [230, 126, 20] },
  { name: "Absent", colour: [74, 90, 112], gap: true },
  { name: "Dead", colour: [204, 51, 68], gap: true },
  { name: "Unfilled", colour: [142, 68, 173], gap: true },
  { name: "Moved", colour: [104, 170, 214] },
  { name: "Extrapolated", colour: [150, 66, 8] },
  { name: "Edited", colour: [24, 158, 106] },
  { name: "Made earlier", colour: [236, 206, 112] },
];
export const NEW_COLOUR = "#c96500";
export const markName = (mark) => MARKS[mark].name;
export const markColour = (mark) => `rgb(${MARKS[mark].colour})`;
export const isNew = (mark) => mark === NEW || mark === EXTRAPOLATED;
const FAINTEST = 0.35; // One missing trace in a cell of many is still plain to see.

/** Each mark has a band of the scale, in which the share of a cell that it covers sets the strength. */
function bandedTrace({ marks, shares, x }, y, shade) {
  const z = Float32Array.from(marks, (mark, cell) => mark + 0.01 + (0.98 * shares[cell]) / 255);
  const band = (_, mark) =>
    [FAINTEST, 1].map((strength, end) => [(mark + end) / MARKS.length, shade(mark, strength)]);
  const cells = { z: rowsOf(z, x.cells), x0: x.first, dx: x.step, y0: y?.first ?? 0, dy: y?.step ?? 1 };
  const scale = { zmin: 0, zmax: MARKS.length, colorscale: MARKS.flatMap(band), showscale: false };
  return { type: "heatmap", ...cells, ...scale, hoverinfo: "skip", meta: "marks" };
}

/** A picture's marks, as a map or, with no `y`, as a strip. */
export function marksTrace(picture, y) {
  const mixed = (colour, strength) =>
    colour.map((value, channel) =>
      Math.round(value * strength + MARKS[RECORDED].colour[channel] * (1 - strength)),
    );
  return bandedTrace(picture, y, (mark, strength) =>
    mark ? `rgb(${mixed(MARKS[mark].colour, mark > RECORDED ? strength : 1)})` : "rgba(0,0,0,0)",
  );
}

/** To lay over reduced amplitudes: the more traces a cell lacks, the more it takes the colour of a gap. */
export function veilTrace(picture, y, colour) {
  return bandedTrace(picture, y, (mark, strength) => `rgba(${colour},${MARKS[mark].gap ? 0.7 * strength : 0})`);
}

/** A dot on each new trace of a time slice. */
export function newDots({ marks, x, y }) {
  const cells = [...marks.keys()].filter((cell) => isNew(marks[cell]));
  return {
    type: "scatter",
    mode: "markers",
    hoverinfo: "skip",
    meta: "marks",
    marker: { size: 3.5, color: cells.map((cell) => markColour(marks[cell])) },
    x: cells.map((cell) => x.first + (cell % x.cells) * x.step),
    y: cells.map((cell) => y.first + Math.floor(cell / x.cells) * y.step),
  };
}

/** A key to the marks that occur in the pictures. `names` replace the usual ones, by number. */
export function marksKey(pictures, names = {}) {
  const seen = new Set(
    pictures.flatMap(({ marks, shares }) => [
      ...new Set(marks),
      shares.some((share) => share > 0 && share < 255) && RECORDED,
    ]),
  );
  return MARKS.map(
    ({ name, colour }, mark) => mark > 0 && seen.has(mark) && keyEntry(names[mark] ?? name, `rgb(${colour})`),
  );
}

export function keyEntry(name, colour) {
  const swatch = h("i");
  swatch.style.background = colour;
  return h("span.key", swatch, name);
}
