// The survey from above: the state of each trace, or its uncertainty.

import { rowsOf } from "../lib/packet.js";
import { percentile } from "./amplitudes.js";
import { marksTrace } from "./marks.js";
import { amplitudeTicks, axis, colourBar, FLAT, PANEL_MARGIN, SERIES } from "./plotly.js";
import { spanAxis, uprightAxis } from "./spans.js";

const HEAT = [
  [0, "#fdf0c8"],
  [0.35, "#f5a94a"],
  [0.7, "#cf3f3a"],
  [1, "#4d1148"],
];

/** `shapes` are drawn on top; see `outline`. A survey of one dimension is a strip. */
export function mapFigure(picture, { width, height }, shapes = []) {
  const { x, y } = picture;
  const layout = {
    xaxis: spanAxis(x, width - 60, { fixedrange: true }),
    yaxis: y ? uprightAxis(y, height - 44, { fixedrange: true, automargin: true }) : FLAT,
    shapes,
    hovermode: false,
    dragmode: false,
    margin: { l: y ? 40 : 10, r: 10, t: 6, b: 38 },
  };
  return { data: [marksTrace(picture, y)], layout };
}

/** The strip of a whole line, to stand beneath its section. */
export function overviewFigure(picture, size, shapes) {
  const { data, layout } = mapFigure(picture, size, shapes);
  const label = {
    text: "Map",
    xref: "paper",
    yref: "paper",
    x: 0,
    y: 0.5,
    xanchor: "right",
    xshift: -6,
    showarrow: false,
  };
  return {
    data,
    layout: {
      ...layout,
      xaxis: { ...layout.xaxis, title: undefined },
      annotations: [label],
      margin: { ...PANEL_MARGIN, t: 2, b: 20 },
    },
  };
}

export function uncertaintyFigure({ x, y, values }, { width, height }, shapes = []) {
  const [title, largest] = ["Expected RMS error", percentile(values, 99) || 1];
  const tickformat = amplitudeTicks(largest);
  if (!y) {
    const bars = {
      type: "bar",
      x0: x.first,
      dx: x.step,
      y: values,
      width: Math.abs(x.step),
      marker: { color: SERIES[1] },
    };
    const yaxis = axis(title, { rangemode: "tozero", showgrid: true, tickformat, automargin: true });
    return {
      data: [{ ...bars, hovertemplate: "%{x}: %{y:.4g}<extra></extra>" }],
      layout: { xaxis: spanAxis(x, width - 100), yaxis },
    };
  }
  const trace = {
    type: "heatmap",
    z: rowsOf(values, x.cells),
    x0: x.first,
    dx: x.step,
    y0: y.first,
    dy: y.step,
    colorscale: HEAT,
    zmin: Math.min(percentile(values, 1), 0.9 * largest),
    zmax: largest,
    colorbar: colourBar(title, { tickformat }),
    hovertemplate: "%{x}, %{y}: %{z:.4g}<extra></extra>",
    hoverongaps: false,
  };
  return {
    data: [trace],
    layout: {
      xaxis: spanAxis(x, width - 100),
      yaxis: uprightAxis(y, height - 50, { automargin: true }),
      shapes,
      plot_bgcolor: "#eef1f4",
    },
  };
}

/** A box between two corners, or a line if it has no width or height. */
export function outline([x0, x1], [y0, y1]) {
  return {
    type: "rect",
    x0,
    x1,
    y0,
    y1,
    line: { color: "#0b63ce", width: 2 },
    fillcolor: "rgba(11,99,206,0.07)",
  };
}
