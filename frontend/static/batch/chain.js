// Steps to run on one dataset, as a chain of jobs, or on many, as a batch.

import { headerKeys } from "../form/datasets.js";
import { idsIn } from "../job/picker.js";
import { navigate, query, remember, setTitle } from "../lib/address.js";
import { batchPath, datasetPath, get, getAll, jobPath, post } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { bytes, duration, plural } from "../lib/format.js";
import { button, card, empty, labelled, notice, pageHead, select } from "../lib/widgets.js";
import { entry } from "./dialog.js";
import { stepsEditor } from "./editor.js";
import { portable, saveAsPreset } from "./steps.js";

function stepsInAddress(presets) {
  if (!query().has("steps")) return presets.find(({ id }) => id === query().get("preset"))?.steps ?? [];
  try {
    return JSON.parse(query().get("steps")).map(portable);
  } catch {
    throw new Error("The steps in this address are cut short or damaged. Copy the whole link again.");
  }
}

/** The listed datasets, and any that the address names besides, such as the output of a chain's step. */
async function loadDatasets(signal) {
  const listed = await getAll("/datasets", {}, signal);
  const others = idsIn("datasets").filter((id) => !listed.some((dataset) => dataset.id === id));
  const found = await Promise.all(others.map((id) => get(datasetPath(id), {}, signal).catch(() => null)));
  return [...found.filter(Boolean), ...listed].filter(({ status }) => status !== "failed");
}

/** A card with `ticked()`, in the order of the names. */
function datasetChooser(datasets) {
  const wanted = idsIn("datasets");
  const tickedFirst = (a, b) => wanted.includes(b.id) - wanted.includes(a.id);
  const byName = (a, b) => a.name.localeCompare(b.name, undefined, { numeric: true });
  const rows = datasets.toSorted(tickedFirst).map((dataset) => {
    const box = h("input", { type: "checkbox", checked: wanted.includes(dataset.id) });
    const name = h("span.name", { title: dataset.name }, dataset.name);
    return { dataset, box, label: h("label.check", box, name, h("span.muted", bytes(dataset.size_bytes))) };
  });
  const search = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter the datasets" });
  search.addEventListener("input", () => {
    const text = search.value.toLowerCase();
    for (const { dataset, label } of rows) label.hidden = !dataset.name.toLowerCase().includes(text);
  });
  const tickShown = (checked) => () => {
    for (const { box, label } of rows) if (!label.hidden) box.checked = checked;
    search.dispatchEvent(new Event("change", { bubbles: true }));
  };
  const tools = [
    search,
    button("All", tickShown(true), ".quiet"),
    button("None", tickShown(false), ".quiet"),
  ];
  const list = h(
    ".scroll.chain-datasets",
    rows.map(({ label }) => label),
  );
  const ticked = () => rows.flatMap(({ dataset, box }) => (box.checked ? [dataset] : [])).sort(byName);
  return Object.assign(card("Datasets", tools, list), { ticked });
}

function estimateText({ output_bytes: output, disk_bytes: disk, cpu_seconds: seconds }, dataset) {
  const needs = `${bytes(output)} of output, ${bytes(disk)} of disk, about ${duration(Math.max(1, seconds))} of CPU time`;
  return `Step 1 on ${dataset.name}: ${needs}.`;
}

function chainForm({ root, datasets, presets }, signal) {
  const chooser = datasetChooser(datasets);
  const editor = stepsEditor({ root, headerKeys: headerKeys(root) }, datasets, () => chooser.ticked()[0]);
  const name = h("input", { maxlength: 200, value: query().get("name"), placeholder: "Optional" });
  const [run, problems, estimate] = [h("button.primary.large", { type: "submit" }), h("div"), h("p.muted")];
  const presetChoice = h("span");
  const nextCheck = latest(signal);
  let preset = presets.find(({ id }) => id === query().get("preset"));

  function showPresets() {
    const choose = (id) => {
      preset = presets.find((one) => one.id === id);
      if (preset) editor.write(preset.steps);
      name.value = preset?.name ?? "";
    };
    const options = [["", "None"], ...presets.map((one) => [one.id, one.name])];
    fill(presetChoice, presets.length > 0 && labelled("Preset", select(options, preset?.id, choose)));
  }

  function report(error) {
    const left = editor.showProblems(error);
    fill(problems, error && notice("error", left.join("\n") || "Correct the marked fields."));
  }

  const check = debounce(
    async () => {
      const [steps, [dataset], abort] = [editor.read(), chooser.ticked(), nextCheck()];
      fill(estimate);
      if (!steps.length) return report(null);
      try {
        const checked = await post("/spec/check", { dataset: dataset?.id, steps }, abort);
        report(null);
        fill(estimate, checked.estimate && estimateText(checked.estimate, dataset));
      } catch (error) {
        if (!aborted(error)) report(error);
      }
    },
    400,
    signal,
  );

  function update() {
    const [steps, ids] = [editor.read(), chooser.ticked().map(({ id }) => id)];
    save.disabled = !steps.length;
    run.disabled = !steps.length || !ids.length;
    const ready = `Run ${plural(steps.length, "step")} on ${plural(ids.length, "dataset")}`;
    fill(run, steps.length ? (ids.length ? ready : "Tick a dataset") : "Add a step");
    remember({ datasets: ids.join(","), steps: JSON.stringify(steps), preset: preset?.id, name: name.value });
    check();
  }

  async function submit() {
    const [steps, ids] = [editor.read(), chooser.ticked().map(({ id }) => id)];
    const label = name.value.trim();
    if (ids.length > 1) return batchPath((await post("/batches", { datasets: ids, steps, name: label })).id);
    return jobPath((await post("/jobs", { dataset: ids[0], steps, name: label || undefined })).id);
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (run.ariaBusy) return;
    run.ariaBusy = "true";
    await submit().then(navigate, report);
    run.ariaBusy = null;
  }

  const save = button("Save as preset…", async () => {
    const saved = await saveAsPreset(editor.read(), preset);
    if (!saved) return;
    presets = [saved, ...presets.filter(({ id }) => id !== saved.id)];
    preset = saved;
    name.value ||= saved.name;
    showPresets();
    update();
  });

  if (!query().has("steps")) name.value ||= preset?.name ?? "";
  editor.write(stepsInAddress(presets));
  showPresets();
  const side = h(
    ".stack.side",
    card("Run", null, entry("Name", name), estimate, problems, run, save),
    chooser,
  );
  const form = h("form.job-form", { onsubmit, onchange: update, novalidate: true });
  return Object.assign(fill(form, h(".stack", card("Steps", presetChoice, editor)), side), { update });
}

export async function show(main, _, signal) {
  setTitle("Run steps");
  const [root, datasets, presets] = await Promise.all([
    get("/spec/schema", {}, signal),
    loadDatasets(signal),
    getAll("/presets", {}, signal),
  ]);
  if (!datasets.length) {
    const upload = h("a.button.primary", { href: "/" }, "Upload a file");
    return fill(main, empty("No data yet", "Steps need a dataset. Upload a file first.", upload));
  }
  const form = chainForm({ root, datasets, presets }, signal);
  const hint = "Each step reads the output of the one before, and is a job with its own QC.";
  fill(main, h(".narrow", pageHead(h("h1", "Run steps"), hint), form));
  return form.update();
}
