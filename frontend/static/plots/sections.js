// Sections or time slices side by side, on linked axes and one colour scale.

import { whereabouts, withUnit, words } from "../lib/format.js";
import { edges, rowsOf } from "../lib/packet.js";
import { displayed, interpolated } from "./amplitudes.js";
import { marksTrace, newDots } from "./marks.js";
import { amplitudeTicks, axis, colourBar, domains, literal, MUTED, panelMessage, panelTitle, suffix } from "./plotly.js";
import { wiggleTraces } from "./wiggle.js";

export const MARGIN = { l: 58, r: 72, t: 24, b: 40, autoexpand: false };
export const PLACE_LINE = 17; // Pixels for the line that says where the sections lie.
export const STRIP = 10; // Pixels above a section, for the state of each trace.
const DOT_PIXELS = 8; // The smallest cell that has room for a dot. On a denser slice the map shows what is new.
export const COLOURS = {
  grey: [[0, "#ffffff"], [1, "#000000"]],
  diverging: [[0, "#12366e"], [0.25, "#4f8fc9"], [0.5, "#ffffff"], [0.75, "#de6b4f"], [1, "#7d0f1c"]],
};
/** Near enough to zero's colour for the eye to follow events across a gap, yet never an amplitude's. */
const GAP_COLOURS = { grey: "#94a2b4", diverging: "#d9dcd3" };

const digits = (span) => Math.max(...edges(span).map((end) => String(Math.round(end)).length));

/** Long coordinates on a vertical axis are turned, to leave the room to the picture. */
export const uprightAxis = (span, pixels, more = {}) =>
  spanAxis(span, pixels, { ...(digits(span) > 5 ? { tickangle: -90 } : { ticklabeloverflow: "allow" }), ...more });

/** An axis in header values. Gathers at uneven values are counted, and carry their values as `ticks`. */
export function spanAxis(span, pixels, more = {}) {
  const ticks = span.ticks && { tickvals: span.ticks.map(([at]) => at), ticktext: span.ticks.map(([, text]) => literal(text)) };
  const whole = !ticks && span.count <= 6 && pixels > span.count * (8 * digits(span) + 24) && { tick0: span.first, dtick: Math.abs(span.step) };
  const nticks = Math.max(2, Math.floor(pixels / (8 * digits(span) + 24)) + 1);
  const labels = { tickformat: "~f", tickangle: 0, ticklabeloverflow: "hide past domain", nticks };
  return axis(withUnit(words(span.name), span.unit), { range: edges(span), ...labels, ...ticks, ...whole, ...more });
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
  const places = panels.map(({ picture }) => whereabouts(picture));
  const margin = { ...MARGIN, t: MARGIN.t + (places[0] ? PLACE_LINE : 0) };
  const [wide, tall] = [width - margin.l - margin.r, height - margin.t - margin.b];
  const top = timeDown ? 1 - STRIP / tall : 1;
  const colorbar = colourBar(display.agc && timeDown ? "Amplitude after AGC" : "Amplitude", { tickformat: amplitudeTicks(limit) });
  const coloraxis = { cmin: -limit, cmax: limit, colorscale: COLOURS[display.colours], colorbar };
  const layout = { margin, plot_bgcolor: wiggle ? "#fff" : GAP_COLOURS[display.colours], hovermode: false, coloraxis, annotations: [] };
  if (places[0]) layout.annotations.push({ ...panelTitle(places[0], [0, 1], wide), font: { color: MUTED }, yshift: PLACE_LINE });
  const data = [];
  domains(shown.length).forEach((domain, place) => {
    const { title, picture, blank } = panels[shown[place]];
    const { x, y } = picture;
    const [id, stripId] = [suffix(place), suffix(place + shown.length)];
    const on = { xaxis: `x${id}`, yaxis: `y${id}`, name: literal(title) };
    layout[`xaxis${id}`] = spanAxis(x, wide / shown.length, { domain, range: xRange, anchor: `y${id}`, ...(place && { matches: "x" }) });
    const follower = place && { matches: "y", showticklabels: false, title: undefined, ticks: "" };
    layout[`yaxis${id}`] = uprightAxis(y, tall, { domain: [0, top], range: yRange, anchor: `x${id}`, ...follower });
    const elsewhere = places[shown[place]] !== places[0]; // Grids that are compared need not share their nodes.
    layout.annotations.push(panelTitle(elsewhere ? `(${places[shown[place]]}) ${title}` : title, domain, wide));
    if (picture.values.every(Number.isNaN)) layout.annotations.push(panelMessage(blank ?? "No traces here", domain));
    const drawn = interpolated({ ...picture, values: values[shown[place]] }, timeDown ? Math.min(Math.floor(tall / y.cells), 8) : 1);
    if (wiggle) data.push(...wiggleTraces(drawn, limit, display.marks).map((trace) => ({ ...trace, ...on })));
    else {
      const cells = { z: rowsOf(drawn.values, x.cells), x0: x.first, dx: x.step, y0: drawn.y.first, dy: drawn.y.step };
      data.push({ type: "heatmap", ...cells, ...on, coloraxis: "coloraxis", hoverinfo: "skip", meta: "amplitudes" });
    }
    if (timeDown) {
      layout[`yaxis${stripId}`] = { domain: [top + (1 - top) * 0.25, 1], anchor: `x${id}`, visible: false, fixedrange: true, range: [-0.5, 0.5] };
      if (display.marks) data.push({ ...marksTrace(picture), xaxis: `x${id}`, yaxis: `y${stripId}` });
    } else if (display.marks && reduced(picture)) data.push({ ...marksTrace(picture, y, true), ...on });
    else if (display.marks && Math.min(wide / shown.length / x.cells, tall / y.cells) >= DOT_PIXELS) data.push({ ...newDots(picture), ...on });
  });
  return { data, layout };
}

export const reduced = ({ x, y }) => x.cells < x.count || y.cells < y.count;
