// The survey from above: the state of each trace, or its uncertainty.

import { rowsOf } from "../lib/packet.js";
import { percentile } from "./amplitudes.js";
import { marksTrace } from "./marks.js";
import { axis, colourBar, SERIES } from "./plotly.js";
import { spanAxis } from "./sections.js";

const HEAT = [[0, "#fdf0c8"], [0.35, "#f5a94a"], [0.7, "#cf3f3a"], [1, "#4d1148"]];
const FLAT = { visible: false, range: [-0.5, 0.5], fixedrange: true };

/** `shapes` are drawn on top; see `outline`. A survey of one dimension is a strip. */
export function mapFigure(picture, shapes = []) {
  const { x, y } = picture;
  const layout = {
    xaxis: spanAxis(x, { fixedrange: true }), yaxis: y ? spanAxis(y, { fixedrange: true, automargin: true }) : FLAT,
    shapes, hovermode: false, dragmode: false, margin: { l: y ? 40 : 10, r: 10, t: 6, b: 38 },
  };
  return { data: [marksTrace(picture, y)], layout };
}

export function uncertaintyFigure({ x, y, values }, shapes = []) {
  const title = "Expected RMS error";
  if (!y) {
    const bars = { type: "bar", x0: x.first, dx: x.step, y: values, width: Math.abs(x.step), marker: { color: SERIES[1] } };
    const yaxis = axis(title, { rangemode: "tozero", showgrid: true, tickformat: ".3~g", automargin: true });
    return { data: [{ ...bars, hovertemplate: "%{x}: %{y:.4g}<extra></extra>" }], layout: { xaxis: spanAxis(x), yaxis } };
  }
  const trace = {
    type: "heatmap", z: rowsOf(values, x.cells), x0: x.first, dx: x.step, y0: y.first, dy: y.step, colorscale: HEAT,
    zmin: 0, zmax: percentile(values, 99) || 1, colorbar: colourBar(title, { tickformat: ".3~g" }),
    hovertemplate: "%{x}, %{y}: %{z:.4g}<extra></extra>", hoverongaps: false,
  };
  return { data: [trace], layout: { xaxis: spanAxis(x), yaxis: spanAxis(y, { automargin: true }), shapes, plot_bgcolor: "#eef1f4" } };
}

/** A box between two corners, or a line if it has no width or height. */
export function outline([x0, x1], [y0, y1]) {
  return { type: "rect", x0, x1, y0, y1, line: { color: "#0b63ce", width: 2 }, fillcolor: "rgba(11,99,206,0.07)" };
}
