// De-noising as a task of its own: the form beside the dataset's sections and spectra.

import { portable, saveAsPreset } from "../batch/steps.js";
import { gridViews } from "../dataset/views.js";
import { showProblems } from "../form/fields.js";
import { trialInSight } from "../form/selection.js";
import { submit } from "../job/header.js";
import { navigate, query, remember, setTitle } from "../lib/address.js";
import { datasetPath, get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button, card, dotted, notice, pageHead } from "../lib/widgets.js";
import { noiseForm } from "./form.js";

function inAddress(key) {
  try {
    return JSON.parse(query().get(key));
  } catch {
    return null; // A damaged link shows the defaults.
  }
}

export async function show(main, id, signal) {
  const [dataset, root] = await Promise.all([
    get(datasetPath(id), {}, signal),
    get("/spec/schema", {}, signal),
  ]);
  if (dataset.status !== "ready") return navigate(datasetPath(id), { replace: true });
  setTitle(`De-noise ${dataset.name}`);
  const [geometry, problems] = [inAddress("geometry") ?? undefined, h("div")];
  const edit = inAddress("edit") ?? undefined;
  const form = noiseForm(root, dataset.file, inAddress("noise") ?? {}, () => {
    remember({ noise: JSON.stringify(form.read()) });
    views.current.spectra?.redraw?.();
  });
  const views = gridViews(dataset, signal, null, form.fan);

  /** A spec that the service refuses is marked in the form, and goes no further. */
  const checked = (action, more) => async () => {
    fill(problems);
    if (form.faulty()) return form.faulty().querySelector("input").focus();
    showProblems(form, null);
    const spec = { dataset: dataset.id, geometry, edit, noise: form.read(), ...more?.() };
    try {
      await post("/spec/check", spec, signal);
      await action(spec);
    } catch (error) {
      if (error.status !== 422) throw error;
      const left = showProblems(form, error).map((text) => notice("error", text));
      fill(problems, left).scrollIntoView({ block: "nearest" });
    }
  };
  const inSight = () => views.current.layout && trialInSight(views.current.layout, views.current.bench);
  const actions = [
    button(
      "Save as preset",
      checked((spec) => saveAsPreset([portable(spec)])),
    ),
    button("Trial on this view", checked(submit, inSight), "", {
      title: "De-noise the gather or box, and the times, in sight",
    }),
    button("De-noise", checked(submit), ".primary", { title: "De-noise all the data" }),
  ];
  const meta = dotted(
    h("a", { href: datasetPath(id) }, dataset.name),
    "The result shows the removed noise: check it for reflections. Dead traces are filled too.",
  );
  const edits = edit && h("p.muted", "The trace edits from the dataset's page are made first.");
  const settings = card("What is to go", null, h(".scroll", form, edits, problems));
  settings.classList.add("grid-editor");
  const screen = h(
    ".first-screen",
    pageHead(h("h1", "De-noise"), meta, actions),
    views.cautions,
    h(".survey", settings, views.view),
  );
  fill(main, screen, views.spectra);
  return views.show(geometry ?? null);
}
