// The state of a job that has not ended.

import { h } from "../lib/dom.js";
import { count, duration, words } from "../lib/format.js";
import { badge } from "../lib/widgets.js";

export const active = ({ status }) => status === "queued" || status === "running";

const STAGES = {
  waiting: "Waiting for a worker",
  planning: "Planning",
  solving: "Solving",
  assembling: "Writing the output",
};

export function progressText({ stage, progress, seconds_left: left, tiles, tiles_done: done, ...job }) {
  const behind = job.lineage?.some((step) => step.job !== job.id && step.now && active(step.now));
  const parts = [
    behind ? "Waiting for the step before" : (STAGES[stage] ?? "Starting"),
    stage !== "waiting" && `${Math.floor(100 * progress)}%`,
    tiles > 1 && `${count(done)} of ${count(tiles)} tiles`,
    left != null && `about ${duration(Math.ceil(left)).replace(".0", "")} left`,
  ];
  return parts.filter(Boolean).join(" · ");
}

export const progressBar = (share, label = "Progress") =>
  h("progress", { max: 1, value: share, "aria-label": label });

/** For a table: progress while it runs, the verdict once it has succeeded. */
export function statusCell(job) {
  if (job.status === "running")
    return h(
      "span.row",
      { title: progressText(job) },
      progressBar(job.progress),
      `${Math.floor(100 * job.progress)}%`,
    );
  const { level, label } = job.verdict ?? {};
  const element = level ? badge(level, label ?? words(level)) : badge(job.status);
  element.title = job.verdict?.text ?? job.error ?? "";
  return element;
}
