// The top of a job's page: its name, where it came from, and what can be done with it.

import { lineageStrip } from "../batch/lineage.js";
import { chainPath, saveAsPreset } from "../batch/steps.js";
import { editTags, tagLinks } from "../batch/tags.js";
import { exportDialog, exportStatus } from "../import/export.js";
import { navigate } from "../lib/address.js";
import { batchPath, datasetPath, jobPath, patch, post, PREFIX, withQuery } from "../lib/api.js";
import { deleteButton } from "../lib/deletion.js";
import { h } from "../lib/dom.js";
import { fileName } from "../lib/download.js";
import { duration, moment } from "../lib/format.js";
import { served } from "../lib/root.js";
import { badge, button, dotted, heading, menu, pageHead } from "../lib/widgets.js";
import { withoutTrial } from "./names.js";
import { active } from "./progress.js";

const FILES = { report: "Report (JSON)", noise: "Removed noise (SEG-Y)", erratic: "Erratic noise (SEG-Y)" };

export const runTime = ({ started_at: start, finished_at: end }) =>
  start && end ? (new Date(end) - new Date(start)) / 1000 : null;

export async function submit(spec) {
  navigate(jobPath((await post("/jobs", spec)).id));
}

/** A trial's spec, for all the data. */
export const inFull = ({ select, name, read, ...spec }) => ({
  ...spec,
  read: read && { ...read, time_ms: undefined },
  name: withoutTrial(name),
});

export function describedJob(job, exportUrl) {
  const path = jobPath(job.id);
  const trial = job.spec.select?.length > 0 || job.spec.read?.time_ms != null;
  const meta = dotted(
    job.status !== "succeeded" && !active(job) && badge(job.status),
    trial && badge("trial"),
    h("a", { href: datasetPath(job.dataset) }, job.dataset_name),
    job.method,
    job.owner,
    moment(job.created_at),
    runTime(job) !== null && duration(runTime(job)),
    job.batch && h("a", { href: batchPath(job.batch) }, "Its batch"),
    tagLinks(job),
  );
  const file = (name, text, style = "") =>
    h(`a${style}`, { href: `${PREFIX}${path}/${name}`, download: "" }, text);
  const qc =
    exportUrl &&
    h(
      "a",
      { href: exportUrl(), download: "", onclick: () => (qc.href = served(exportUrl())) },
      "QC as one HTML file",
    );
  const endsChain = job.lineage.some(({ now }) => now?.chain === job.id);
  const deletion = deleteButton(
    "Delete job…",
    path,
    `Delete “${job.name}” and its output${endsChain ? ", with the steps that led only to it" : ""}? This cannot be undone.`,
  );
  const others = h(
    "a",
    { href: withQuery("/jobs", { dataset: job.dataset, picked: job.id }) },
    "Compare with other jobs",
  );
  const done = job.status === "succeeded";
  const steps = job.lineage.map(({ spec }) => spec);
  const useAsInput = async () => navigate(datasetPath((await post(`${path}/dataset`)).id));
  const head = pageHead(
    heading(job.name, (name) => patch(path, { name })),
    meta,
    !active(job) &&
      menu(
        "More",
        qc,
        job.files.filter((name) => FILES[name]).map((name) => file(name, FILES[name])),
        done && button("Export to a folder…", () => exportDialog(path, fileName(job.name, "sgy"))),
        done && others,
        h("a", { href: chainPath(steps, [job.lineage[0].dataset]) }, "Run these steps again, or on other data"),
        button("Save as preset…", () => saveAsPreset(steps.map(({ select, read, ...step }) => step))),
        button("Tags…", () => editTags(job)),
        deletion,
      ),
    h("a.button", { href: withQuery("/new", { from: job.id }) }, "Rerun with changes"),
    done && trial && button("Run on all data", () => submit(inFull(job.spec))),
    done && button("Use as input", useAsInput, "", { title: "Make the output a dataset, with no copy" }),
    done && file("output", "Download SEG-Y", ".button.primary"),
  );
  return [head, h(".row.spread.provenance", lineageStrip(job), done && exportStatus(path))];
}
