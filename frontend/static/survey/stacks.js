// The QC of a prestack job by midpoint: stacks, a bin's gather and coverage, fold, stations and amplitudes.

import { navigate, query, remember } from "../lib/address.js";
import { get, jobPath, withQuery } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { segments, select } from "../lib/widgets.js";
import { plotCard } from "../plots/cards.js";
import { pointerOverlay } from "../workbench/pointer.js";
import { workbench } from "../workbench/workbench.js";
import { amplitudeCard } from "./amplitudes.js";
import { binCards } from "./bin.js";
import { stationsFigure } from "./maps.js";

const THIRD_PANELS = {
  input_difference: { choice: "After − before", title: "Difference: after − before", name: "Difference" },
  leakage: { choice: "Leakage", title: "Leakage: recorded − predicted", name: "Leakage" },
};
/** A mark of a stack tells of its bin, not of its traces. */
const MARK_NAMES = { 1: "Bin with recorded traces", 2: "Bin that was empty", 3: "Empty bin" };

export const showsStacks = (layout) => Boolean(layout?.stacks) && query().get("tab") === "stacks";

/** The switch between a job's traces and its stacks, if it has any. */
export function jobTabs(job, layout) {
  const tabs = [
    [null, "Traces", "The traces on the job's grid"],
    ["stacks", "Stacks", "Stacks, fold, CMP gathers and amplitude against offset"],
  ];
  const open = (tab) => navigate(withQuery(jobPath(job.id), { tab }));
  return layout.stacks && segments("View", tabs, showsStacks(layout) ? "stacks" : null, open);
}

function stackNote({ flattened, most_stretch: stretch }, { statics, balance }) {
  const how = flattened
    ? `Each stack is the mean of a bin's traces after NMO, muted where that stretches them by over ${100 * (stretch - 1)}%.`
    : "This job has no velocities, so the traces are stacked as they are. That is right only if they are flat already.";
  const corrected = statics?.headers || statics?.residual || balance === "surface";
  const before = `“Before” is the input file${corrected ? " without this job's statics and gains" : ""}, less any killed traces.`;
  return h("p.note", `${how} ${before} An event in the leakage is signal that the output lacks.`);
}

/** {bench, cards}. `lead` goes first in the toolbar. */
export async function stackViews(job, lead, signal) {
  const base = `${jobPath(job.id)}/views/stacks`;
  const layout = await get(base, {}, signal);
  const offered = Object.keys(THIRD_PANELS).filter((layer) => layout.layers.includes(layer));
  let third = offered.includes(query().get("difference")) ? query().get("difference") : offered[0];
  const as = layout.flattened ? "" : ", without NMO";
  const panels = () =>
    [
      { name: "Before", title: `Stack before${as}`, layer: "input" },
      { name: "After", title: `Stack after${as}`, layer: "output" },
      { ...THIRD_PANELS[third], layer: third, button: "Difference" },
    ].map((panel) => ({ ...panel, base, basis: 1 }));
  const choose = (layer) => {
    third = layer;
    remember({ difference: layer });
    bench.change(bench.state.panel === null ? {} : { panel: 2 });
  };
  const options = offered.map((layer) => [layer, THIRD_PANELS[layer].choice]);
  const bench = workbench({
    ...{ layout, panels, lead, signal, map: { base, layer: "output" }, title: `${job.name} stacks` },
    markNames: MARK_NAMES,
    extras: select(options, third, choose, { "aria-label": "Kind of difference" }),
    overlays: [pointerOverlay(({ at }) => at)],
  });
  const { gather, coverage, fold } = binCards(bench, layout, base, signal);
  const figure = async () => stationsFigure(await get(`${base}/stations`, {}, signal));
  const stations = layout.has_coordinates && plotCard("Sources and receivers", { figure });
  stations?.plot?.classList.add("square");
  const cards = [
    stackNote(layout, job.spec),
    h(coverage ? ".wide-and-narrow" : ".stack", gather, coverage),
    h(".survey-maps", fold, stations, amplitudeCard(base, signal)),
  ];
  return { bench, cards };
}
