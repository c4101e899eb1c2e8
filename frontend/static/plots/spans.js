// Plot axes for the spans that pictures come with.

import { withUnit, words } from "../lib/format.js";
import { edges } from "../lib/packet.js";
import { axis, literal } from "./plotly.js";

const digits = (span) => Math.max(...edges(span).map((end) => String(Math.round(end)).length));

/** Long coordinates on a vertical axis are turned, to leave the room to the picture. */
export const uprightAxis = (span, pixels, more = {}) =>
  spanAxis(span, pixels, {
    ...(digits(span) > 5 ? { tickangle: -90 } : { ticklabeloverflow: "allow" }),
    ...more,
  });

/** An axis in header values. Gathers at uneven values are counted, and carry their values as `ticks`. */
export function spanAxis(span, pixels, more = {}) {
  const ticks = span.ticks && {
    tickvals: span.ticks.map(([at]) => at),
    ticktext: span.ticks.map(([, text]) => literal(text)),
  };
  const whole = !ticks &&
    span.count <= 6 &&
    pixels > span.count * (8 * digits(span) + 24) && { tick0: span.first, dtick: Math.abs(span.step) };
  const nticks = Math.max(2, Math.floor(pixels / (8 * digits(span) + 24)) + 1);
  const labels = { tickformat: "~f", tickangle: 0, ticklabeloverflow: "hide past domain", nticks };
  return axis(withUnit(words(span.name), span.numbering ? "as renumbered" : span.unit), {
    range: edges(span),
    ...labels,
    ...ticks,
    ...whole,
    ...more,
  });
}

/** The range that holds the spans of all pictures, in the direction of the first. */
export function outerRange(spans) {
  const ends = spans.flatMap(edges);
  const range = [Math.min(...ends), Math.max(...ends)];
  return spans[0].step < 0 ? range.reverse() : range;
}
