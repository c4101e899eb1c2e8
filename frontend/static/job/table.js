// Jobs as a table.

import { tagLinks } from "../batch/tags.js";
import { datasetPath, jobPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { decibels, duration, gain, moment, NONE, words } from "../lib/format.js";
import { badge, table } from "../lib/widgets.js";
import { runTime } from "./header.js";
import { statusCell } from "./progress.js";

export const margin = ({ blind_snr_db: blind, baseline_snr_db: baseline }) =>
  blind == null ? null : blind - baseline;

/** The verdict's headline. For a de-noising job that is against the signal, as its tooltip says. */
export function expectedText({ verdict, expected_snr_db: snr, expected_interval_db: interval }, none = NONE) {
  if (verdict?.headline_db == null) return none;
  const likely = verdict.headline_db === snr && interval ? `, likely ${interval.map(decibels).join(" to ")}` : "";
  return h("b", { title: words(verdict.headline) + likely }, decibels(verdict.headline_db));
}

/** A job's verdict judges its own step alone. */
const poorSteps = ({ poor_steps: steps }) => steps.length > 0 && badge("poor", `Step ${steps.join(", ")} poor`);

export const jobLink = (job) => h("a.name", { href: jobPath(job.id), title: job.name }, job.name);

/** The columns that every table of jobs may show: [heading, cell, whether it is a number]. */
export const COLUMNS = {
  name: [
    "Job",
    (job) =>
      h("div", jobLink(job), job.notes && h("p.name.muted", { title: job.notes }, job.notes), tagLinks(job)),
  ],
  dataset: [
    "Dataset",
    (job) =>
      h("a.name.subtle", { href: datasetPath(job.dataset), title: job.dataset_name }, job.dataset_name),
  ],
  method: ["Method", (job) => job.method],
  status: ["Result", (job) => h("span.row", statusCell(job), poorSteps(job))],
  expected: ["Expected SNR", (job) => expectedText(job), true],
  blind: ["Blind SNR", (job) => decibels(job.blind_snr_db), true],
  margin: ["Over linear", (job) => (margin(job) === null ? NONE : gain(margin(job))), true],
  reference: ["Against reference", (job) => decibels(job.reference_snr_db), true],
  time: ["Run time", (job) => duration(runTime(job)), true],
  owner: ["Owner", (job) => h("span.name", job.owner)],
  created: ["Submitted", (job) => moment(job.created_at)],
};

/** A column is a key of COLUMNS, or one's own in the same form. */
export function jobTable(jobs, columns) {
  const chosen = columns.filter(Boolean).map((column) => COLUMNS[column] ?? column);
  const numeric = chosen.flatMap(([, , isNumber], index) => (isNumber ? [index] : []));
  return table(
    chosen.map(([name]) => name),
    jobs.map((job, row) => chosen.map(([, cell]) => cell(job, row))),
    numeric,
  );
}
