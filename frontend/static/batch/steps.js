// The steps of a chain, apart from any dataset: in words, and as a preset.

import { getAll, patch, post, withQuery } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { plain, words } from "../lib/format.js";
import { flatten } from "../lib/paths.js";
import { ask, entry } from "./dialog.js";

/** Without the keys that tie a spec to one dataset, and without empty ones. */
export function portable({ dataset, name, reference, steps, ...step }) {
  return Object.fromEntries(Object.entries(step).filter(([, value]) => value != null));
}

/** The service's words for a stored job; here for a step that has not been sent yet. */
export function taskOf({ edit, statics, balance, denoise, noise, geometry }) {
  const asked = {
    edit: edit?.auto || edit?.kill?.length || edit?.reverse?.length,
    statics: statics?.headers || statics?.residual,
    balance: balance === "surface",
    "de-noise": denoise || noise,
    densify: geometry?.axes?.some((axis) => axis.densify > 1),
    regularise: geometry?.target || geometry?.add_lines,
  };
  return (
    Object.keys(asked)
      .filter((word) => asked[word])
      .join(", ") || "fill"
  );
}

export const settingsText = (step) =>
  Object.entries(flatten(step))
    .filter(([key, value]) => value != null && !(key === "method.name" && value === "auto"))
    .map(([key, value]) => `${key} ${plain(value)}`)
    .join(" · ") || "Every default";

export const stepsText = (steps) => steps.map((step) => words(taskOf(step))).join(" → ");

export const chainPath = (steps, datasets = []) =>
  withQuery("/chain", { datasets: datasets.join(","), steps: JSON.stringify(steps.map(portable)) });

/** Steps that name single traces suit the file that they were picked on, and seldom another. */
const namesTraces = (steps) =>
  steps.some(({ edit }) =>
    [edit?.kill, edit?.reverse, edit?.keep].flat().some((one) => one?.trace ?? one?.field_record),
  );

const fixesRanges = (steps) =>
  steps.some(({ geometry }) => geometry?.axes?.some((axis) => (axis.start ?? axis.stop) != null));

/** Asks for a name. Gives the preset, or undefined if cancelled. One of the same name is replaced on request. */
export async function saveAsPreset(steps, { name = "", notes = "" } = {}) {
  const presets = await getAll("/presets");
  const title = h("input", { value: name, maxlength: 200, required: true, autofocus: true });
  const about = h("textarea", { value: notes, maxlength: 10000, rows: 3 });
  const replace = h("input", { type: "checkbox" });
  const replacing = h("label.check", replace, "Replace the preset of that name");
  const namesake = () => presets.find((one) => one.name.toLowerCase() === title.value.trim().toLowerCase());
  const offerToReplace = () => {
    replacing.hidden = !namesake();
  };
  title.addEventListener("input", offerToReplace);
  offerToReplace();
  const content = [
    h("p.muted", `${stepsText(steps)}. The whole team can run it on any dataset.`),
    namesTraces(steps) &&
      h("p.notice.caution", "Its edit list names single shots or traces. Those numbers apply to every file."),
    fixesRanges(steps) &&
      h("p.notice.caution", "It fixes where an axis starts or stops. That range applies to every file."),
    entry("Name", title),
    entry("Notes", about),
    replacing,
  ];
  return ask("Save as preset", content, "Save", () => {
    const preset = { name: title.value, notes: about.value, steps: steps.map(portable) };
    return replace.checked && namesake()
      ? patch(`/presets/${namesake().id}`, preset)
      : post("/presets", preset);
  });
}
