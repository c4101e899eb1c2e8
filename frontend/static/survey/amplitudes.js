// Amplitude against offset over the whole survey, before and after.

import { get } from "../lib/api.js";
import { aborted, fill, h } from "../lib/dom.js";
import { withUnit } from "../lib/format.js";
import { select } from "../lib/widgets.js";
import { curvesCard } from "../plots/cards.js";

const NOTE = "After NMO and mute. Recorded traces hold noise that estimates lack, so compare the shapes.";

/** `band` is an index into the bands of time, or "" for all of them. */
function amplitudeCurves(sums, band) {
  const total = (bands) => (band === "" ? bands.reduce((sum, each) => sum + each) : bands[band]);
  const curve = (name, { energy, samples }) => {
    const held = [...sums.offsets.keys()].filter((offset) => total(samples[offset]) > 0);
    const y = held.map((offset) => Math.sqrt(total(energy[offset]) / total(samples[offset])));
    return { name, x: held.map((offset) => sums.offsets[offset]), y, points: true };
  };
  const series = [curve("Before", sums.input), curve("After", sums.output)];
  const highest = Math.max(0, ...series.flatMap(({ y }) => y));
  return {
    labels: [withUnit("Offset", sums.unit), "RMS amplitude"],
    series,
    yRange: [0, 1.1 * highest || 1],
  };
}

export function amplitudeCard(base, signal) {
  const element = curvesCard("Amplitude against offset", null, NOTE);
  element.plot.classList.add("square");
  async function load() {
    const sums = await get(`${base}/amplitudes`, {}, signal);
    const show = (band) => element.showCurves(amplitudeCurves(sums, band));
    const bands = sums.times_ms.slice(1).map((end, band) => [band, `${sums.times_ms[band]} to ${end} ms`]);
    const times = select([["", "All times"], ...bands], "", show, { "aria-label": "Times" });
    element.caption.prepend(times, " ");
    await show("");
  }
  load().catch((error) => aborted(error) || fill(element.caption, h("span.problem", error.message)));
  return element;
}
