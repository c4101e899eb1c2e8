// The job form.

import { codeCard } from "../form/code.js";
import { headerKeys } from "../form/datasets.js";
import { estimatePanel } from "../form/estimate.js";
import { readAll, showProblems } from "../form/fields.js";
import { arrange, makeFields } from "../form/layout.js";
import { chainAddress, presetsCard } from "../form/presets.js";
import { sweepChooser } from "../form/sweep.js";
import { trialChooser } from "../form/trial.js";
import { chosenName, fullName, usualName, withoutTrial } from "../job/names.js";
import { navigate, query, remember, reopen, setTitle } from "../lib/address.js";
import { get, getAll, jobPath, post, withQuery } from "../lib/api.js";
import { aborted, debounce, fill, h } from "../lib/dom.js";
import { plain, plural } from "../lib/format.js";
import { card, empty, notice, pageHead } from "../lib/widgets.js";

/** A null or an empty object means the default, which the form shows as an empty field. */
function withoutBlanks(value) {
  if (Array.isArray(value)) return value.map(withoutBlanks);
  if (!(value instanceof Object)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, withoutBlanks(item)]);
  return Object.fromEntries(entries.filter(([, item]) => item != null && JSON.stringify(item) !== "{}"));
}

async function initialSpec(signal) {
  const params = query();
  if (params.has("from")) {
    const job = await get(jobPath(params.get("from")), {}, signal);
    return withoutBlanks({ ...job.spec, name: chosenName(job), ...JSON.parse(params.get("spec")) });
  }
  try {
    return {
      ...(params.has("dataset") && { dataset: params.get("dataset") }),
      ...JSON.parse(params.get("spec")),
    };
  } catch {
    throw new Error(
      "The job in this address is cut short or damaged. Copy the whole link again, or start a new job.",
    );
  }
}

function runLabel(spec, count) {
  const noun = spec.select ? "trial" : "job";
  return `Run ${count ? plural(count, noun) : noun}`;
}

/** All are checked before any is queued, so that one bad value does not leave half a sweep. */
async function submitAll(specs, parameter) {
  if (!parameter) return navigate(jobPath((await post("/jobs", specs[0])).id));
  for (const spec of specs) await post("/spec/check", spec);
  const jobs = [];
  for (const spec of specs) jobs.push((await post("/jobs", spec)).id);
  return navigate(withQuery("/sweep", { parameter, jobs: jobs.join(",") }));
}

function jobForm({ root, datasets, presets, user, initial }, signal) {
  const context = { root, headerKeys: headerKeys(root) };
  const fields = makeFields(context, initial, datasets);
  const saved = () => withoutBlanks(datasets.find(({ id }) => id === fields.dataset.read())?.overrides ?? {});
  const savedNote = fields.dataset.appendChild(h("p.help"));
  const source = () => ({
    dataset: fields.dataset.read(),
    geometry: fields.geometry.read() && { ...saved().geometry, ...fields.geometry.read() },
  });
  const times = fields.read.querySelector('[data-key="read.time_ms"]');
  const trial = trialChooser(context, initial.select, source, signal, times);
  const estimate = estimatePanel(signal);
  const sweep = sweepChooser(context, { parameter: query().get("parameter"), values: query().get("values") });
  const load = (spec) => {
    remember({ spec: JSON.stringify({ ...spec, name: withoutTrial(spec.name) }) });
    reopen();
  };
  const code = codeCard(!user.open, (spec) => post("/spec/check", spec).then(() => load(spec)));
  const [run, problems] = [h("button.primary.large", { type: "submit" }), h("div")];
  const read = () => readAll({ ...fields, select: trial });

  function named({ spec, label }) {
    if (!label && !spec.name) return spec;
    const name =
      spec.name ?? usualName(spec.method.name, datasets.find(({ id }) => id === spec.dataset)?.name);
    return { ...spec, name: fullName(name, { label, trial: spec.select }) };
  }

  function update() {
    const spec = read();
    fill(
      savedNote,
      Object.keys(saved()).length > 0 && `Its saved overrides apply where you give none: ${plain(saved())}.`,
    );
    sweep.refresh(spec);
    trial.refresh();
    code.show(named({ spec }));
    estimate.show(spec, sweep.count());
    fill(run, runLabel(spec, sweep.count()));
    remember({ from: null, dataset: null, spec: JSON.stringify(spec), ...sweep.state() });
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (run.ariaBusy) return;
    fill(problems);
    showProblems(form, null);
    const specs = sweep.variants(read())?.map(named);
    if (!specs) return;
    run.ariaBusy = "true";
    try {
      await submitAll(specs, sweep.state().parameter);
    } catch (error) {
      if (aborted(error)) return;
      const left = showProblems(form, error);
      fill(problems, notice("error", left.join("\n") || "Nothing was queued. Correct the marked fields."));
      form
        .querySelector(".field .problem:not(:empty)")
        ?.closest(".field")
        .querySelector("input, select")
        ?.focus();
    }
    run.ariaBusy = null;
  }

  const start = card("Run", null, trial, sweep, estimate, problems, run);
  const side = h(".stack.side", start, presetsCard(presets, read, load), code);
  const typing = debounce(update, 400, signal);
  const oninput = ({ target }) =>
    target.matches("input") && !target.closest("[data-key=geometry]") && typing();
  const form = h(
    "form.job-form",
    { onsubmit, oninput, onchange: update, novalidate: true },
    h(".stack", arrange(fields, root)),
    side,
  );
  return Object.assign(form, { update });
}

export async function show(main, _, signal) {
  setTitle("New job");
  const [root, all, presets, user, initial] = await Promise.all([
    get("/spec/schema", {}, signal),
    getAll("/datasets", {}, signal),
    getAll("/presets", {}, signal),
    get("/session", {}, signal),
    initialSpec(signal),
  ]);
  if (initial.steps?.length) return navigate(chainAddress(initial), { replace: true });
  const datasets = all.filter(({ status }) => status !== "failed");
  if (!datasets.length) {
    const upload = h("a.button.primary", { href: "/" }, "Upload a file");
    return fill(main, empty("No data yet", "A job needs a dataset. Upload a file first.", upload));
  }
  const form = jobForm({ root, datasets, presets, user, initial }, signal);
  const hint = "Only the dataset is needed. What you leave empty is chosen from the data.";
  fill(main, h(".narrow", pageHead(h("h1", "New job"), hint), form));
  return form.update();
}
