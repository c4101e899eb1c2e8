// Figures of a prestack survey from above: stations, what was found at them, fold, and a bin's coverage.

import { count, withUnit } from "../lib/format.js";
import { rowsOf } from "../lib/packet.js";
import { percentile } from "../plots/amplitudes.js";
import { markColour, markName } from "../plots/marks.js";
import {
  axis,
  colourBar,
  domains,
  FOLLOWER,
  INK,
  literal,
  MUTED,
  PANEL_MARGIN,
  panelTitle,
  SERIES,
  suffix,
} from "../plots/plotly.js";
import { COLOURS } from "../plots/sections.js";
import { spanAxis, uprightAxis } from "../plots/spans.js";

const LEGEND = {
  orientation: "h",
  x: 0,
  y: 1.01,
  yanchor: "bottom",
  font: { color: MUTED },
  itemsizing: "constant",
};
const SYMBOLS = { source: "diamond", receiver: "circle" };
const markerSize = (points) => (points > 5000 ? 2.5 : points > 800 ? 4.5 : 7);

function mapLayout(unit) {
  const numbers = { tickformat: "d", nticks: 5, automargin: true };
  return {
    xaxis: axis(withUnit("x", unit), numbers),
    yaxis: axis(withUnit("y", unit), { ...numbers, scaleanchor: "x", tickangle: -90 }),
    showlegend: true,
    legend: LEGEND,
    hovermode: "closest",
  };
}

/** An output's stations are drawn only where there are more of them, and beneath the recorded ones. */
export function stationsFigure({ unit, input, output }) {
  const most = Math.max(
    ...[input, output].flatMap(({ sources, receivers }) => [sources.x.length, receivers.x.length]),
  );
  const points = ({ x, y, count: number }, name, kind, color) => ({
    ...{ type: "scatter", mode: "markers", x, y, name: `${name} (${count(number)})` },
    marker: { symbol: SYMBOLS[kind], size: markerSize(most), color },
    hovertemplate: "%{x:.1f}, %{y:.1f}<extra></extra>",
  });
  const data = [
    output.receivers.count > input.receivers.count &&
      points(output.receivers, "Output receivers", "receiver", SERIES[1]),
    output.sources.count > input.sources.count &&
      points(output.sources, "Output sources", "source", SERIES[3]),
    points(input.receivers, "Receivers", "receiver", SERIES[0]),
    points(input.sources, "Sources", "source", SERIES[4]),
  ];
  return { data: data.filter(Boolean), layout: mapLayout(unit) };
}

const stationText = ({ kind, number }) => literal(`${kind} ${number ?? ""}`);
const places = (stations) => ({
  ...{ type: "scatter", mode: "markers", text: stations.map(stationText) },
  ...{ x: stations.map(({ x }) => x), y: stations.map(({ y }) => y) },
});

/** One column of the stations' table in colour, on a scale that is even about zero. */
export function findingFigure(stations, column, title) {
  const known = stations.filter((station) => station[column] !== null);
  const limit =
    percentile(
      known.map((station) => station[column]),
      98,
    ) || 1;
  const data = Object.entries(SYMBOLS).map(([kind, symbol]) => {
    const own = known.filter((station) => station.kind === kind);
    const color = own.map((station) => station[column]);
    const size = markerSize(known.length) + 2;
    return {
      ...places(own),
      name: `${kind}s`,
      marker: {
        symbol,
        size,
        color,
        coloraxis: "coloraxis",
        line: { width: size > 5 ? 0.5 : 0, color: MUTED },
      },
      hovertemplate: "%{text}: %{marker.color:.2f}<extra></extra>",
    };
  });
  const coloraxis = { cmin: -limit, cmax: limit, colorscale: COLOURS.diverging, colorbar: colourBar(title) };
  return { data, layout: { ...mapLayout(), coloraxis } };
}

export function badStationsFigure(stations) {
  const verdicts = [...new Set(stations.map(({ verdict }) => verdict))].sort();
  const data = verdicts.map((verdict, index) => {
    const own = stations.filter((station) => station.verdict === verdict);
    const [size, color] = verdict
      ? [9, SERIES[index % SERIES.length]]
      : [markerSize(stations.length), "#c9d0d8"];
    return {
      ...places(own),
      name: verdict ? literal(`${verdict} (${count(own.length)})`) : "good",
      marker: { symbol: own.map(({ kind }) => SYMBOLS[kind]), size, color },
      hovertemplate: "%{text}<extra></extra>",
    };
  });
  return { data, layout: mapLayout() };
}

const SIDES = { input: "Before", output: "After" };

function foldCurves(picture, width, [chosen]) {
  const { x } = picture;
  const data = Object.entries(SIDES).map(([side, name], index) => ({
    ...{ type: "scatter", mode: "lines", name, x0: x.first, dx: x.step, y: picture[side] },
    line: { color: SERIES[index], shape: "hvh" },
  }));
  const line = {
    type: "line",
    x0: chosen,
    x1: chosen,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { color: INK, width: 1 },
  };
  const yaxis = axis("Traces per bin", { rangemode: "tozero", showgrid: true, fixedrange: true });
  const xaxis = spanAxis(x, width - 70, { fixedrange: true });
  return {
    data,
    layout: { xaxis, yaxis, shapes: [line], showlegend: true, legend: LEGEND, dragmode: false },
  };
}

/** Fold before and after, on one scale, with a ring at the place `chosen`. An empty bin is blank. */
export function foldFigure(picture, { width, height }, chosen) {
  const { x, y } = picture;
  if (!y) return foldCurves(picture, width, chosen);
  const highest = Math.max(percentile(picture.input, 100), percentile(picture.output, 100));
  const coloraxis = { cmin: 0, cmax: highest, colorscale: "Viridis", colorbar: colourBar("Traces per bin") };
  const layout = { margin: PANEL_MARGIN, coloraxis, annotations: [], dragmode: false };
  const data = domains(2, 0.03).flatMap((domain, place) => {
    const [[side, title], id] = [Object.entries(SIDES)[place], suffix(place)];
    layout[`xaxis${id}`] = spanAxis(x, width / 2 - 70, { domain, anchor: `y${id}`, fixedrange: true });
    layout[`yaxis${id}`] = uprightAxis(y, height - 70, {
      anchor: `x${id}`,
      fixedrange: true,
      ...(place && FOLLOWER),
    });
    layout.annotations.push(panelTitle(title, domain, width));
    const axes = { xaxis: `x${id}`, yaxis: `y${id}` };
    const z = rowsOf(
      picture[side].map((fold) => fold || Number.NaN),
      x.cells,
    );
    const cells = { z, x0: x.first, dx: x.step, y0: y.first, dy: y.step, coloraxis: "coloraxis" };
    const ring = { symbol: "circle-open", size: 13, color: "#ff2d55", line: { width: 2.5 } };
    return [
      {
        type: "heatmap",
        ...axes,
        ...cells,
        hoverongaps: false,
        hovertemplate: "%{x}, %{y}: %{z:.4~g}<extra></extra>",
      },
      { type: "scatter", ...axes, x: [chosen[0]], y: [chosen[1]], marker: ring, hoverinfo: "skip" },
    ];
  });
  return { data, layout };
}

/** Each trace of a bin at its offset and azimuth: recorded ones as dots, the output's as rings. */
export function coverageFigure({ input, output, longest, unit }) {
  const points = ({ offsets, azimuths }, chosen, name, marker) => ({
    ...{ type: "scatterpolar", mode: "markers", name, marker },
    ...{ r: offsets.filter(chosen), theta: azimuths.filter(chosen) },
    hovertemplate: "%{r:.0f} at %{theta:.0f}<extra></extra>",
  });
  const rings = [...new Set(output.marks)].map((mark) =>
    points(output, (_, trace) => output.marks[trace] === mark, `Output: ${markName(mark).toLowerCase()}`, {
      ...{ symbol: "circle-open", size: 11, color: markColour(mark), line: { width: 2 } },
    }),
  );
  const rules = { gridcolor: "#c9d0d8", linecolor: "#c9d0d8", tickfont: { size: 10.5, color: MUTED } };
  const polar = {
    bgcolor: "#fff",
    angularaxis: { ...rules, direction: "clockwise", rotation: 90 },
    radialaxis: {
      ...rules,
      range: [0, 1.08 * longest],
      nticks: 4,
      angle: 67.5,
      tickangle: 67.5,
      showline: false,
      ticksuffix: unit && ` ${unit}`,
    },
  };
  const legend = { ...LEGEND, y: -0.08, yanchor: "top" };
  return {
    data: [...rings, points(input, () => true, "Input", { size: 5, color: INK })],
    layout: { polar, showlegend: true, legend, dragmode: false, margin: { l: 36, r: 36, t: 26, b: 60 } },
  };
}
