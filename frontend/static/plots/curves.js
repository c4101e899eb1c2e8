// Curves: {labels: [x, y], series: [{name, x, y, colour, dash}], marks}. One form serves plot and CSV.

import { axis, literal, MUTED, SERIES, shorten } from "./plotly.js";

export function curvesFigure({ labels, series, marks = [], yRange, xType }) {
  const data = series.map(({ name, x, y, colour, dash, points }, index) => ({
    type: "scatter",
    name: literal(shorten(name, 44)),
    y,
    x: xType === "category" ? x.map(literal) : x,
    mode: (points ?? x.length === 1) ? "lines+markers" : "lines",
    line: { color: colour ?? SERIES[index % SERIES.length], width: dash ? 1.4 : 1.8, dash },
    marker: { size: 7 },
    yhoverformat: ".4~g",
  }));
  const steps = series.flatMap(({ x }) => x);
  const whole = steps.every(Number.isInteger) && Math.max(...steps) - Math.min(...steps) < 8 && { dtick: 1 };
  const layout = {
    xaxis: axis(labels[0], { showgrid: true, hoverformat: ".5~g", type: xType, ...whole }),
    yaxis: axis(labels[1], {
      showgrid: true,
      automargin: true,
      zeroline: true,
      zerolinecolor: "#c9d0d8",
      exponentformat: "e",
      ...(yRange && { range: yRange }),
    }),
    shapes: marks.map((at) => ({
      type: "line",
      x0: at,
      x1: at,
      yref: "paper",
      y0: 0,
      y1: 1,
      line: { color: SERIES[1], width: 1.2, dash: "dot" },
    })),
    showlegend: series.length > 1 || series[0]?.name !== labels[1],
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { color: MUTED } },
    hovermode: "x unified",
  };
  return { data, layout };
}

/** One row per point, since the curves need not share their x values. */
export function curvesTable({ labels, series }) {
  const rows = series.flatMap(({ name, x, y }) => x.map((at, index) => [name, at, y[index]]));
  return [["Curve", ...labels], ...rows];
}
