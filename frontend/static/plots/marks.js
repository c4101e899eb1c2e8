// The colours of trace states. The numbers are those of recon_core.views.reduce.Mark.

import { h } from "../lib/dom.js";
import { rowsOf } from "../lib/packet.js";

export const [RECORDED, NEW] = [1, 2];
const MARKS = [
  { name: "Outside", colour: [255, 255, 255] },
  { name: "Recorded", colour: [196, 207, 218] },
  { name: "New", colour: [230, 126, 20] },
  { name: "Absent", colour: [58, 72, 92] },
  { name: "Dead", colour: [204, 51, 68] },
  { name: "Unfilled", colour: [142, 68, 173] },
];
export const NEW_COLOUR = "#c96500";
const FAINTEST = 0.35; // One missing trace in a cell of many is still plain to see.

/** Each mark has a band of the scale, in which the share of a cell that it covers sets the strength. */
function scale(veil) {
  const shade = (mark, strength) => {
    const { colour } = MARKS[mark];
    if (veil) return `rgba(${colour},${mark > NEW ? 0.45 * strength : 0})`;
    if (mark <= RECORDED) return `rgb(${colour})`;
    return `rgb(${colour.map((value, channel) => Math.round(value * strength + MARKS[RECORDED].colour[channel] * (1 - strength)))})`;
  };
  return MARKS.flatMap((_, mark) => [
    [mark / MARKS.length, shade(mark, FAINTEST)],
    [(mark + 1) / MARKS.length, shade(mark, 1)],
  ]);
}

/** A heatmap of a picture's marks: opaque, or as a `veil` over the amplitudes where traces are missing. */
export function marksTrace({ marks, shares, x }, y, veil = false) {
  const z = Float32Array.from(marks, (mark, cell) => mark + 0.01 + (0.98 * shares[cell]) / 255);
  return {
    type: "heatmap", z: rowsOf(z, x.cells), x0: x.first, dx: x.step, y0: y?.first ?? 0, dy: y?.step ?? 1,
    zmin: 0, zmax: MARKS.length, colorscale: scale(veil), showscale: false, hoverinfo: "skip", meta: "marks",
  };
}

/** A dot on each new trace of a time slice. */
export function newDots({ marks, x, y }) {
  const cells = [...marks.keys()].filter((cell) => marks[cell] === NEW);
  return {
    type: "scatter", mode: "markers", hoverinfo: "skip", meta: "marks", marker: { size: 3.5, color: `rgb(${MARKS[NEW].colour})` },
    x: cells.map((cell) => x.first + (cell % x.cells) * x.step), y: cells.map((cell) => y.first + Math.floor(cell / x.cells) * y.step),
  };
}

/** A key to the marks that occur in the pictures. */
export function marksKey(pictures) {
  const seen = new Set(pictures.flatMap(({ marks, shares }) => [...new Set(marks), shares.some((share) => share > 0 && share < 255) && RECORDED]));
  return MARKS.map(({ name, colour }, mark) => {
    if (!mark || !seen.has(mark)) return null;
    const swatch = h("i");
    swatch.style.background = `rgb(${colour})`;
    return h("span.key", swatch, name);
  });
}
