// The job form.

import { codeCard } from "../form/code.js";
import { datasetField, headerKeys } from "../form/datasets.js";
import { field, readAll, showProblems } from "../form/fields.js";
import { sweepChooser } from "../form/sweep.js";
import { trialChooser } from "../form/trial.js";
import { chosenName, fullName, usualName, withoutTrial } from "../job/names.js";
import { navigate, query, remember, reopen, setTitle } from "../lib/address.js";
import { get, getAll, jobPath, post, withQuery } from "../lib/api.js";
import { aborted, debounce, fill, h } from "../lib/dom.js";
import { card, empty, notice, pageHead } from "../lib/widgets.js";

const DATA = ["dataset", "name", "reference"];
const FOLDED = ["geometry", "read", "nmo", "training"];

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
    return withoutBlanks({ ...job.spec, name: chosenName(job) });
  }
  try {
    return { ...(params.has("dataset") && { dataset: params.get("dataset") }), ...JSON.parse(params.get("spec")) };
  } catch {
    throw new Error("The job in this address is cut short or damaged. Copy the whole link again, or start a new job.");
  }
}

const hasHoles = ({ geometry }) => geometry?.counts.dead + geometry?.counts.absent > 0;

function makeFields(context, spec, datasets) {
  const { properties } = context.root;
  const special = {
    dataset: () => datasetField("dataset", { title: "Dataset" }, spec.dataset ?? (datasets.find(hasHoles) ?? datasets[0]).id, datasets, "Choose…"),
    reference: () => datasetField("reference", properties.reference, spec.reference, datasets, "None"),
    training: () => datasetField("training", properties.training, spec.training, datasets),
  };
  const keys = [...new Set([...DATA, ...Object.keys(properties)])].filter((key) => key !== "select");
  return Object.fromEntries(keys.map((key) => [key, special[key]?.() ?? field(key, properties[key], spec[key], context)]));
}

function arrange(fields, { properties }) {
  const rest = Object.keys(fields).filter((key) => ![...DATA, ...FOLDED, "method", "window"].includes(key));
  const folded = (key) => h("details.fold", { open: fields[key].read() !== undefined }, h("summary", properties[key].title), fields[key]);
  return [
    card("Data", null, h(".fields", DATA.map((key) => fields[key]))),
    card("Solver", null, fields.method, fields.window),
    card("Output and test", null, h(".fields", rest.map((key) => fields[key]))),
    h("section.card.folds", { "aria-label": "More settings" }, FOLDED.map(folded)),
  ];
}

/** All are checked before any is queued, so that one bad value does not leave half a sweep. */
async function submitAll(specs, parameter) {
  if (!parameter) return navigate(jobPath((await post("/jobs", specs[0])).id));
  for (const spec of specs) await post("/spec/check", spec);
  const jobs = [];
  for (const spec of specs) jobs.push((await post("/jobs", spec)).id);
  return navigate(withQuery("/sweep", { parameter, jobs: jobs.join(",") }));
}

export async function show(main, _, signal) {
  setTitle("New job");
  const requests = [get("/spec/schema", {}, signal), getAll("/datasets", {}, signal), get("/session", {}, signal), initialSpec(signal)];
  const [root, all, user, initial] = await Promise.all(requests);
  const datasets = all.filter(({ status }) => status !== "failed");
  if (!datasets.length) return fill(main, empty("No data yet", "A job needs a dataset. Upload a file first.", h("a.button.primary", { href: "/" }, "Upload a file")));

  const context = { root, headerKeys: headerKeys(root) };
  const fields = makeFields(context, initial, datasets);
  const trial = trialChooser(context, initial.select, () => ({ dataset: fields.dataset.read(), geometry: fields.geometry.read() }), signal);
  const sweep = sweepChooser(context, { parameter: query().get("parameter"), values: query().get("values") });
  const code = codeCard(!user.open, async (spec) => {
    await post("/spec/check", spec);
    remember({ spec: JSON.stringify({ ...spec, name: withoutTrial(spec.name) }) });
    reopen();
  });
  const [run, problems] = [h("button.primary.large", { type: "submit" }), h("div")];
  const read = () => readAll({ ...fields, select: trial });

  function named({ spec, label }) {
    if (!label && !spec.select) return spec;
    const name = spec.name ?? usualName(spec.method.name, datasets.find(({ id }) => id === spec.dataset)?.name);
    return { ...spec, name: fullName(name, { label, trial: spec.select }) };
  }

  function update() {
    const spec = read();
    sweep.refresh(spec);
    trial.refresh();
    code.show(named({ spec }));
    fill(run, sweep.count() ? `Run ${sweep.count()} ${spec.select ? "trials" : "jobs"}` : spec.select ? "Run trial" : "Run job");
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
      form.querySelector(".field .problem:not(:empty)")?.closest(".field").querySelector("input, select")?.focus();
    }
    run.ariaBusy = null;
  }

  const side = h(".stack.side", card("Run", null, trial, sweep, problems, run), code);
  const typing = debounce(update, 400, signal);
  const oninput = ({ target }) => target.matches("input") && !target.closest("[data-key=geometry]") && typing();
  const form = h("form.job-form", { onsubmit, oninput, onchange: update, novalidate: true }, h(".stack", arrange(fields, root)), side);
  fill(main, h(".narrow", pageHead(h("h1", "New job"), "Only the dataset is needed. What you leave empty is chosen from the data."), form));
  return update();
}
