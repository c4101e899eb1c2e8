// One batch: the verdict of each step on each dataset, a rerun of the failures, and one download.

import { exportDialog, exportStatus } from "../import/export.js";
import { active, statusCell } from "../job/progress.js";
import { expectedText } from "../job/table.js";
import { reopen, setTitle } from "../lib/address.js";
import { batchPath, datasetPath, get, jobPath, PREFIX, poll, post } from "../lib/api.js";
import { deleteButton } from "../lib/deletion.js";
import { fill, h } from "../lib/dom.js";
import { moment, plural, words } from "../lib/format.js";
import { refill } from "../lib/listing.js";
import { button, dotted, menu, message, notice, pageHead, table } from "../lib/widgets.js";
import { chainPath, saveAsPreset, taskOf } from "./steps.js";
import { tally } from "./tally.js";

const isPoor = (job) => job.verdict?.level === "poor";

function head(batch) {
  const { id, name, steps, runs, counts } = batch;
  const path = batchPath(id);
  const unfinished = (counts.failed ?? 0) + (counts.cancelled ?? 0);
  const ready = !active(batch) && counts.succeeded > 0;
  const datasets = runs.map((run) => run.dataset);
  const question = `Delete “${name}” with all its jobs and their output? This cannot be undone.`;
  return pageHead(
    h("h1", { title: name }, name),
    dotted(h("span", { role: "status" }, tally(batch)), batch.owner, moment(batch.created_at)),
    menu(
      "More",
      h("a", { href: chainPath(steps, datasets) }, "Rerun with changes"),
      button("Save as preset…", () => saveAsPreset(steps)),
      ready && button("Export to a folder…", () => exportDialog(path)),
      h("a", { href: `/jobs?batch=${id}` }, "Its jobs in the history"),
      !active(batch) && deleteButton("Delete batch…", path, question),
    ),
    active(batch) && button("Cancel batch", () => post(`${path}/cancel`)),
    unfinished > 0 && button(`Rerun ${unfinished} unfinished`, () => post(`${path}/rerun`).then(reopen)),
    ready && h("a.button.primary", { href: `${PREFIX}${path}/output`, download: "" }, "Download all (ZIP)"),
  );
}

/** What most needs reading: the first failure, else the first poor verdict, else the last verdict. */
function finding({ jobs }) {
  const failed = jobs.find((job) => job.error);
  if (failed) return h("p.finding.problem", message(failed.error));
  const text = (jobs.find(isPoor) ?? jobs.at(-1)).verdict?.text;
  return text ? h("p.finding.muted", { title: text }, text) : "";
}

function runTable({ steps, runs }) {
  const stepCell = (job) => {
    if (!job) return h("span.muted", "Deleted");
    const state = active(job) || job.started_at ? statusCell(job) : h("span.muted", "Not run");
    return h("a.step-result", { href: jobPath(job.id), title: job.name }, state, expectedText(job, ""));
  };
  const row = (run) => {
    const kept = [...Array(steps.length - run.jobs.length), ...run.jobs];
    const name = h("a.name", { href: datasetPath(run.dataset), title: run.dataset_name }, run.dataset_name);
    return [name, ...kept.map(stepCell), finding(run)];
  };
  const headings = steps.map((step, index) => `${index + 1}. ${words(taskOf(step))}`);
  return table(["Dataset", ...headings, "Verdict"], runs.map(row));
}

function content(batch) {
  const { poor } = batch;
  return [
    head(batch),
    poor > 0 &&
      notice("error", `A step has a poor verdict on ${plural(poor, "dataset")}. Look before you use it.`),
    h(
      "section.card.batch-runs",
      { "aria-label": "Datasets" },
      runTable(batch),
      h(
        "p.muted",
        "Beside each verdict is the expected SNR of the traces that the step made. Click it for the QC.",
      ),
    ),
  ];
}

export async function show(main, id, signal) {
  const body = h(".stack");
  let last;
  const draw = (batch) => {
    if (!last) fill(main, h(".narrow.roomy", body, exportStatus(batchPath(id))));
    setTitle(batch.name);
    if (JSON.stringify(batch) !== last && !(active(batch) && body.querySelector(".menu[open]"))) {
      last = JSON.stringify(batch);
      refill(body, content(batch));
    }
    return !active(batch);
  };
  await poll(() => get(batchPath(id), {}, signal), draw, signal, 1000);
}
