// Sections or time slices side by side, on linked axes and one colour scale.

import { withUnit, words } from "../lib/format.js";
import { edges, rowsOf } from "../lib/packet.js";
import { displayed } from "./amplitudes.js";
import { marksTrace } from "./marks.js";
import { axis, BLANK, colourBar, domains, literal, panelMessage, panelTitle, suffix } from "./plotly.js";
import { wiggleTraces } from "./wiggle.js";

export const MARGIN = { l: 58, r: 72, t: 24, b: 40, autoexpand: false };
export const STRIP = 10; // Pixels above a section, for the state of each trace.
export const COLOURS = {
  grey: [[0, "#ffffff"], [1, "#000000"]],
  diverging: [[0, "#12366e"], [0.25, "#4f8fc9"], [0.5, "#ffffff"], [0.75, "#de6b4f"], [1, "#7d0f1c"]],
};

/** An axis in header values. Gathers at uneven values are counted, and carry their values as `ticks`. */
export function spanAxis(span, more = {}) {
  const ticks = span.ticks && { tickvals: span.ticks.map(([at]) => at), ticktext: span.ticks.map(([, text]) => literal(text)) };
  const whole = !ticks && span.count <= 6 && { tick0: span.first, dtick: Math.abs(span.step) };
  return axis(withUnit(words(span.name), span.unit), { range: edges(span), ...ticks, ...whole, ...more });
}

/** The range that holds the spans of all pictures, in the direction of the first. */
function outerRange(spans) {
  const ends = spans.flatMap(edges);
  const range = [Math.min(...ends), Math.max(...ends)];
  return spans[0].step < 0 ? range.reverse() : range;
}

/**
 * `panels` are {title, picture, basis, blank}; `shown` lists the indices of those to draw.
 * `display` is {style, colours, clip, gain, agc, marks}.
 */
export function sectionsFigure(panels, shown, display, { width, height }) {
  const timeDown = !panels[0].picture.time;
  const wiggle = timeDown && display.style === "wiggle";
  const { values, limit } = displayed(panels, display, timeDown);
  const [xRange, yRange] = ["x", "y"].map((name) => outerRange(panels.map(({ picture }) => picture[name])));
  if (timeDown) yRange.reverse();
  const top = timeDown ? 1 - STRIP / (height - MARGIN.t - MARGIN.b) : 1;
  const colorbar = colourBar(display.agc && timeDown ? "Amplitude after AGC" : "Amplitude", { tickformat: ".3~g" });
  const coloraxis = { cmin: -limit, cmax: limit, colorscale: COLOURS[display.colours], colorbar };
  const layout = { margin: MARGIN, plot_bgcolor: wiggle ? "#fff" : BLANK, hovermode: false, coloraxis, annotations: [] };
  const data = [];
  domains(shown.length).forEach((domain, place) => {
    const { title, picture, blank } = panels[shown[place]];
    const { x, y } = picture;
    const [id, stripId] = [suffix(place), suffix(place + shown.length)];
    const on = { xaxis: `x${id}`, yaxis: `y${id}`, name: literal(title) };
    layout[`xaxis${id}`] = spanAxis(x, { domain, range: xRange, anchor: `y${id}`, ...(place && { matches: "x" }) });
    const follower = place && { matches: "y", showticklabels: false, title: undefined, ticks: "" };
    layout[`yaxis${id}`] = spanAxis(y, { domain: [0, top], range: yRange, anchor: `x${id}`, ...follower });
    layout.annotations.push(panelTitle(title, domain, width - MARGIN.l - MARGIN.r));
    if (picture.values.every(Number.isNaN)) layout.annotations.push(panelMessage(blank ?? "No traces here", domain));
    const drawn = values[shown[place]];
    if (wiggle) data.push(...wiggleTraces(picture, drawn, limit, display.marks).map((trace) => ({ ...trace, ...on })));
    else {
      const cells = { z: rowsOf(drawn, x.cells), x0: x.first, dx: x.step, y0: y.first, dy: y.step };
      data.push({ type: "heatmap", ...cells, ...on, coloraxis: "coloraxis", hoverinfo: "skip", meta: "amplitudes" });
    }
    if (timeDown) {
      layout[`yaxis${stripId}`] = { domain: [top + (1 - top) * 0.25, 1], anchor: `x${id}`, visible: false, fixedrange: true, range: [-0.5, 0.5] };
      if (display.marks) data.push({ ...marksTrace(picture), xaxis: `x${id}`, yaxis: `y${stripId}` });
    } else if (display.marks && reduced(picture)) data.push({ ...marksTrace(picture, y, true), ...on });
  });
  return { data, layout };
}

export const reduced = ({ x, y }) => x.cells < x.count || y.cells < y.count;
