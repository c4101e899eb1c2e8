// The job form's part in presets and chains. More than one step is edited on the page of chains.

import { chainPath, portable, saveAsPreset, stepsText } from "../batch/steps.js";
import { navigate } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { button, card, select } from "../lib/widgets.js";

/** The address at which a spec with `steps` can be edited. What stands beside them goes to the first. */
export function chainAddress({ dataset, steps: [first, ...rest], read, geometry, select: ranges }) {
  return chainPath([{ read, geometry, select: ranges, ...first }, ...rest], dataset ? [dataset] : []);
}

/** A preset is for whole files, so a trial's limits are left out. */
function withoutTrialLimits({ select: _ranges, read: { time_ms: _times, ...read } = {}, ...spec }) {
  return { ...spec, read: Object.keys(read).length ? read : undefined };
}

/** `read()` gives the form's spec, and `load(spec)` replaces it. */
export function presetsCard(presets, read, load) {
  const status = h("p.help", { role: "status" });
  const options = (list) => [
    ["", list.length ? "Load a preset…" : "No presets yet"],
    ...list.map(({ id, name, steps }) => [id, `${name} (${stepsText(steps)})`]),
  ];
  let known = presets;
  const choice = select(options(known), "", choose, { "aria-label": "Preset" });

  function choose(id) {
    const steps = known.find((preset) => preset.id === id)?.steps;
    const { dataset, name, reference } = read();
    if (steps?.length > 1) navigate(chainAddress({ dataset, steps }));
    else if (steps) load({ dataset, name, reference, ...portable(steps[0]) });
  }

  async function save() {
    const saved = await saveAsPreset([withoutTrialLimits(read())]);
    if (!saved) return;
    known = [saved, ...known.filter(({ id }) => id !== saved.id)];
    fill(choice, [...select(options(known)).options]);
    fill(status, `Saved as “${saved.name}”.`);
  }
  const extend = () => navigate(chainAddress({ dataset: read().dataset, steps: [read()] }));
  const actions = [
    button("Save as preset…", save, ".quiet"),
    button("Add a step…", extend, ".quiet", {
      title: "Run more steps, each on the output of the one before",
    }),
  ];
  // The choice is no field of the job, and has opened another address by the time that the form would hear.
  choice.addEventListener("change", (event) => event.stopPropagation());
  return card("Presets", actions, choice, status);
}
