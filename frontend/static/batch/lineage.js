// The jobs that led to a result, from the file that was first read.

import { active, statusCell } from "../job/progress.js";
import { datasetPath, get, jobPath, poll } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { refill } from "../lib/listing.js";
import { badge } from "../lib/widgets.js";
import { portable, settingsText } from "./steps.js";

function stepItem({ job, name, task, spec, verdict, now }, number, currentId) {
  const attributes = {
    title: `${name}\n${settingsText(portable(spec))}`,
    "aria-current": job === currentId && "step",
  };
  const label = `${number}. ${words(task)}`;
  const level = verdict && badge(verdict);
  if (now === null) return h("li", h("span.muted", attributes, `${label} (deleted)`), level);
  return h("li", h("a", { href: jobPath(job), ...attributes }, label), now ? statusCell(now) : level);
}

export function lineageItems(lineage, currentId) {
  const [{ dataset, dataset_name: name }] = lineage;
  const origin = h("li", h("a.name.subtle", { href: datasetPath(dataset), title: name }, name));
  return [origin, lineage.map((step, index) => stepItem(step, index + 1, currentId))];
}

export const lineageList = (...items) => h("ol.lineage", { "aria-label": "Lineage" }, items);

/** A job's place in its chain, kept up to date while a step runs. False for a job that stands alone. */
export function lineageStrip(job) {
  if (job.lineage.length < 2 && !job.chain) return false;
  const list = fill(lineageList(), lineageItems(job.lineage, job.id));
  const draw = ({ lineage }) => {
    if (!list.isConnected) return true;
    refill(list, lineageItems(lineage, job.id));
    return !lineage.some(({ now }) => now && active(now));
  };
  // If the chain's last job has gone, the steps up to this one are all there is to show.
  poll(() => get(jobPath(job.chain ?? job.id)), draw, undefined, 1000).catch(() => {});
  return list;
}
