// A fan of apparent velocities on f-k panels. `fan` is {velocity: [low, high] in m/s, spacing in m}.

import { count } from "../lib/format.js";

const NYQUIST = 0.5; // In cycles per trace.
const MOST_WRAPS = 3; // Of an aliased edge. More would hatch the whole panel.
const LINE = { color: "#ffffff", width: 1.4 };

export const fanOf = ({ conditioning, spec }) => ({
  velocity: conditioning?.noise?.velocity,
  spacing: spec.noise?.trace_spacing,
});

/** The metres in one step of the wavenumber axis, which is that of the finest panel. */
function spacingOf(panels, fan) {
  const spacings = panels.map(({ picture }) => picture.spacing).filter(Boolean);
  return fan.spacing ?? (spacings.length ? Math.min(...spacings) : null);
}

/** The line f = v k for one sign of k, in pieces: past the Nyquist wavenumber it comes back in. */
function edge(hertzPerCycle, sign, highest) {
  const wraps = Math.min(Math.floor(highest / hertzPerCycle + NYQUIST), MOST_WRAPS);
  return Array.from({ length: wraps + 1 }, (_, wrap) => {
    const ends = [Math.max(wrap - NYQUIST, 0), Math.min(wrap + NYQUIST, highest / hertzPerCycle)];
    const [x0, x1] = ends.map((wavenumber) => sign * (wavenumber - wrap));
    const [y0, y1] = ends.map((wavenumber) => wavenumber * hertzPerCycle);
    return { type: "line", x0, x1, y0, y1, line: { ...LINE, dash: wrap ? "dot" : "solid" } };
  });
}

export function withFan(figure, panels, fan) {
  const spacing = fan?.velocity && spacingOf(panels, fan);
  if (!spacing) return figure;
  const { y } = panels[0].picture;
  const lines = fan.velocity
    .filter((velocity) => velocity > 0)
    .flatMap((velocity) => [-1, 1].flatMap((sign) => edge(velocity / spacing, sign, (y.cells - 1) * y.step)));
  const shapes = figure.data.flatMap(({ xaxis, yaxis }) =>
    lines.map((line) => ({ ...line, xref: xaxis, yref: yaxis })),
  );
  return { ...figure, layout: { ...figure.layout, shapes } };
}

export function fanNote(panels, fan) {
  if (!fan?.velocity) return null;
  const spacing = spacingOf(panels, fan);
  if (!spacing) return " The fan cannot be drawn: the headers give no trace spacing along this section.";
  const [low, high] = fan.velocity.map((velocity) => count(Math.round(velocity)));
  return ` White: ${low} and ${high} m/s with traces ${Number(spacing.toPrecision(3))} m apart, dotted where aliased.`;
}
