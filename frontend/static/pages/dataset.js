// One dataset: its grid, its sections and its headers, before any job.

import { fileCards, readingForm } from "../dataset/file.js";
import { geometryEditor } from "../dataset/geometry.js";
import { gridViews } from "../dataset/views.js";
import { traceEditor } from "../editing/editor.js";
import { headerKeys } from "../form/datasets.js";
import { trialInSight } from "../form/selection.js";
import { originCard } from "../import/origin.js";
import { submit } from "../job/header.js";
import { progressBar } from "../job/progress.js";
import { jobTable } from "../job/table.js";
import { navigate, query, setTitle } from "../lib/address.js";
import { datasetPath, get, patch, poll, withQuery } from "../lib/api.js";
import { deleteButton } from "../lib/deletion.js";
import { fill, h } from "../lib/dom.js";
import { bytes, count, moment, plural } from "../lib/format.js";
import { badge, button, card, dotted, heading, menu, notice, pageHead } from "../lib/widgets.js";

function head(dataset, actions = []) {
  const { id, name, status, file } = dataset;
  const interval = file?.dt_us ? ` at ${file.dt_us / 1000} ms` : "";
  const size =
    file && `${plural(file.trace_count, "trace")} × ${count(file.sample_count)} samples${interval}`;
  const question = `Delete “${name}”? Its jobs keep their output and report, but lose their sections.`;
  const deletion = deleteButton("Delete dataset…", datasetPath(id), question);
  const meta = dotted(
    status !== "ready" && badge(status),
    size,
    bytes(dataset.size_bytes),
    dataset.owner,
    moment(dataset.created_at),
  );
  const jobs = h("a", { href: withQuery("/jobs", { dataset: id }) }, "Jobs on this dataset");
  const chain = h("a", { href: withQuery("/chain", { datasets: id }) }, "Run steps or a preset");
  return pageHead(
    heading(name, (changed) => patch(datasetPath(id), { name: changed })),
    meta,
    menu("More", jobs, chain, deletion),
    actions,
  );
}

function scanned(main, dataset, signal) {
  const bar = progressBar(dataset.progress);
  fill(
    main,
    head(dataset),
    h("section.card.running", h("p", { role: "status" }, "Reading the headers…"), bar),
  );
  return poll(
    () => get(datasetPath(dataset.id), {}, signal),
    ({ status, progress }) => {
      bar.value = progress;
      return status !== "scanning";
    },
    signal,
    300,
  );
}

function draftInAddress() {
  try {
    return JSON.parse(query().get("geometry"));
  } catch {
    return null; // A damaged link shows the saved geometry.
  }
}

function jobButtons(dataset, editor, current, spec) {
  const form = (more) => navigate(withQuery("/new", { spec: JSON.stringify(spec(more)) }));
  const inSight = () => current.layout && trialInSight(current.layout, current.bench);
  const denoise = () => {
    const [geometry, edit] = [spec().geometry, spec().edit].map((part) => JSON.stringify(part));
    navigate(withQuery(`${datasetPath(dataset.id)}/denoise`, { geometry, edit }));
  };
  return [
    button("Trial on this view", () => form(inSight()), "", {
      title: "A job on the gather or box, and the times, in sight",
    }),
    button("New job", () => form()),
    button("De-noise", denoise, "", { title: "Remove random noise, swell or ground roll" }),
    button("Reconstruct", () => submit(spec()), ".primary", {
      title: "Run the default method on all the data",
    }),
  ];
}

export async function show(main, id, signal) {
  let [dataset, root, jobs] = await Promise.all([
    get(datasetPath(id), {}, signal),
    get("/spec/schema", {}, signal),
    get("/jobs", { dataset: id, limit: 5 }, signal),
  ]);
  setTitle(dataset.name);
  if (dataset.status === "scanning") dataset = await scanned(main, dataset, signal);
  const context = { root, headerKeys: headerKeys(root) };
  const reading = readingForm(dataset, context);
  const problem = dataset.error && notice(dataset.status === "failed" ? "error" : "caution", dataset.error);
  if (!dataset.file || dataset.status === "failed")
    return fill(
      main,
      head(dataset),
      problem,
      card("Reading", null, reading),
      dataset.file && fileCards(dataset),
    );

  const spec = (more) => ({
    dataset: dataset.id,
    geometry: editor.draft() ?? undefined,
    edit: edits.spec(),
    ...more,
  });
  const edits = traceEditor(dataset, {
    run: () => submit(spec()),
    look: (geometry) => views.show(geometry ?? editor.draft(), Boolean(geometry)),
  });
  const views = gridViews(dataset, signal, edits);
  const editor = geometryEditor(dataset, context, draftInAddress(), views.show, signal);
  const readFirst = dataset.needs?.startsWith("read");
  const overridden = Object.keys(dataset.overrides.read).length > 0;
  if (!readFirst)
    editor
      .querySelector(".scroll")
      .append(h("details.fold", { open: overridden }, h("summary", "Reading overrides"), reading));
  const history =
    jobs.items.length > 0 &&
    card(
      "Jobs",
      h("a", { href: withQuery("/jobs", { dataset: id }) }, "All jobs on this dataset"),
      jobTable(jobs.items, ["name", "method", "status", "blind", "margin", "owner", "created"]),
    );
  fill(
    main,
    h(
      ".first-screen",
      head(dataset, !readFirst && jobButtons(dataset, editor, views.current, spec)),
      problem,
      readFirst && card("Reading", null, reading),
      views.cautions,
      h(".survey", editor, views.view),
    ),
    views.spectra,
    fileCards(dataset),
    originCard(dataset, signal),
    history,
  );
  if (readFirst) reading.querySelector(`[data-key="${dataset.needs}"] :is(input, select)`)?.focus();
  return editor.start();
}
