// One dataset: its grid, its sections and its headers, before any job.

import { fileCards, readingForm } from "../dataset/file.js";
import { geometryEditor } from "../dataset/geometry.js";
import { headerKeys } from "../form/datasets.js";
import { rangesInSight, selection } from "../form/selection.js";
import { submit } from "../job/header.js";
import { progressBar } from "../job/progress.js";
import { jobTable } from "../job/table.js";
import { navigate, query, remember, setTitle } from "../lib/address.js";
import { datasetPath, get, patch, poll, remove, withQuery } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { bytes, count, moment, plural } from "../lib/format.js";
import { badge, button, card, confirmed, dotted, empty, heading, loading, menu, notice, pageHead, warnings } from "../lib/widgets.js";
import { linkedSpectra } from "../workbench/spectra.js";
import { workbench } from "../workbench/workbench.js";

function head(dataset, actions = []) {
  const { id, name, status, file } = dataset;
  const size = file && `${plural(file.trace_count, "trace")} × ${count(file.sample_count)} samples${file.dt_us ? ` at ${file.dt_us / 1000} ms` : ""}`;
  const deletion = button("Delete dataset…", async () => {
    if (!(await confirmed(`Delete “${name}”? Its jobs keep their output and report, but lose their sections.`, "Delete"))) return;
    await remove(datasetPath(id));
    navigate("/datasets");
  }, ".danger-text");
  const meta = dotted(status !== "ready" && badge(status), size, bytes(dataset.size_bytes), dataset.owner, moment(dataset.created_at));
  const jobs = h("a", { href: withQuery("/jobs", { dataset: id }) }, "Jobs on this dataset");
  return pageHead(heading(name, (changed) => patch(datasetPath(id), { name: changed })), meta, menu("More", jobs, deletion), actions);
}

function scanned(main, dataset, signal) {
  const bar = progressBar(dataset.progress);
  fill(main, head(dataset), h("section.card.running", h("p", { role: "status" }, "Reading the headers…"), bar));
  return poll(() => get(datasetPath(dataset.id), {}, signal), ({ status, progress }) => {
    bar.value = progress;
    return status !== "scanning";
  }, signal, 300);
}

function draftInAddress() {
  try {
    return JSON.parse(query().get("geometry"));
  } catch {
    return null; // A damaged link shows the saved geometry.
  }
}

/** The views of a geometry, saved (null) or draft; `show` replaces them with another's. */
function gridViews(dataset, signal) {
  const base = `${datasetPath(dataset.id)}/views`;
  const [view, spectra, cautions] = [h(".view", h(".card", loading())), h("div"), h("div")];
  const [nextRequest, nextBench] = [latest(signal), latest(signal)];
  const current = {};
  const warn = (list) => fill(cautions, list.length > 0 && notice("caution", warnings([...new Set(list)])));
  warn(dataset.warnings);

  async function show(geometry) {
    const draft = { geometry: geometry && JSON.stringify(geometry) };
    const layout = await get(base, draft, nextRequest()).catch((error) => {
      if (!current.layout) fill(view, h(".card", empty("No grid yet", "Name the header keys that place the traces; “trace” is the order in the file.")));
      throw error;
    });
    const axesOf = (shown) => shown?.dimensions.map(({ name }) => name).join();
    if (current.layout && axesOf(layout) !== axesOf(current.layout)) remember({ at: null, along: null, across: null, slice: null, x: null, y: null });
    remember(draft);
    const [panel, own] = [{ name: "Input", title: "Input", layer: "input", base, query: draft }, nextBench()];
    const bench = workbench({ layout, panels: () => [panel], map: panel, title: dataset.name, overview: true, signal: own });
    Object.assign(current, { layout, bench, geometry });
    warn([...dataset.file.warnings, ...layout.warnings]);
    fill(view, bench);
    fill(spectra, layout.time.unit && linkedSpectra(bench, () => [panel], own));
    return layout;
  }
  return { view, spectra, cautions, current, show };
}

function jobButtons(dataset, current) {
  const spec = (more) => ({ dataset: dataset.id, geometry: current.geometry ?? undefined, ...more });
  const form = (more) => navigate(withQuery("/new", { spec: JSON.stringify(spec(more)) }));
  const inSight = () => current.layout && selection(current.layout, rangesInSight(current.layout, current.bench.state));
  return [
    button("Trial on this view", () => form({ select: inSight() }), "", { title: "A job on the gather or box in sight" }),
    button("New job", () => form()),
    button("Reconstruct", () => submit(spec()), ".primary", { title: "Run the default method on all the data" }),
  ];
}

export async function show(main, id, signal) {
  let [dataset, root, jobs] = await Promise.all([get(datasetPath(id), {}, signal), get("/spec/schema", {}, signal), get("/jobs", { dataset: id, limit: 5 }, signal)]);
  setTitle(dataset.name);
  if (dataset.status === "scanning") dataset = await scanned(main, dataset, signal);
  const context = { root, headerKeys: headerKeys(root) };
  const reading = readingForm(dataset, context);
  const problem = dataset.error && notice(dataset.status === "failed" ? "error" : "caution", dataset.error);
  if (!dataset.file || dataset.status === "failed") return fill(main, head(dataset), problem, card("Reading", null, reading), dataset.file && fileCards(dataset));

  const views = gridViews(dataset, signal);
  const editor = geometryEditor(dataset, context, draftInAddress(), views.show, signal);
  const readFirst = dataset.needs?.startsWith("read");
  const overridden = Object.keys(dataset.overrides.read).length > 0;
  if (!readFirst) editor.querySelector(".scroll").append(h("details.fold", { open: overridden }, h("summary", "Reading overrides"), reading));
  const history = jobs.items.length > 0 && card("Jobs", h("a", { href: withQuery("/jobs", { dataset: id }) }, "All jobs on this dataset"),
    jobTable(jobs.items, ["name", "method", "status", "blind", "margin", "owner", "created"]));
  fill(main,
    h(".first-screen", head(dataset, !readFirst && jobButtons(dataset, views.current)), problem, readFirst && card("Reading", null, reading), views.cautions, h(".survey", editor, views.view)),
    views.spectra, fileCards(dataset), history);
  if (readFirst) reading.querySelector(`[data-key="${dataset.needs}"] :is(input, select)`)?.focus();
  return editor.start();
}
