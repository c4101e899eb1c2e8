// Two to four jobs side by side.

import { chooseDifference, differenceChoices, differencePanel } from "../job/panels.js";
import { idsIn, MOST_COMPARED } from "../job/picker.js";
import { qualityCards } from "../job/quality.js";
import { jobLink, jobTable } from "../job/table.js";
import { query, remember, setTitle } from "../lib/address.js";
import { get, jobPath } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { differences } from "../lib/paths.js";
import { card, empty, labelled, notice, pageHead, select, table, warnings } from "../lib/widgets.js";
import { SERIES } from "../plots/plotly.js";
import { linkedSpectra } from "../workbench/spectra.js";
import { workbench } from "../workbench/workbench.js";
import { loadJobs } from "./sweep.js";

const LETTERS = "ABCD";

function letter(index) {
  const element = h("span.letter", LETTERS[index]);
  element.style.background = SERIES[index];
  return element;
}

async function withResult(job, index, signal) {
  const path = jobPath(job.id);
  const noViews = (error) => (error.status === 409 ? null : Promise.reject(error));
  const [report, layout] = await Promise.all([get(`${path}/report`, {}, signal), get(`${path}/views`, {}, signal).catch(noViews)]);
  return { job, report, layout, base: `${path}/views`, letter: LETTERS[index], name: `${LETTERS[index]}: ${job.name}` };
}

/** Sections can be linked when the grids have the same axes; their spacing and extent may differ. */
function linkedViews(results, signal) {
  const shared = results[0].layout.layers.filter((layer) => results.every(({ layout }) => layout.layers.includes(layer)));
  const choices = [["output", "Output"], ["input", "Input"], ...differenceChoices(shared).map(([layer]) => [layer, differencePanel(layer).title])];
  let layer = choices.some(([key]) => key === query().get("show")) ? query().get("show") : "output";
  const panels = () => {
    const own = layer === "output";
    const blank = own || layer === "input" ? undefined : differencePanel(chooseDifference(shared, layer)).blank;
    const shown = results.map(({ base, name, letter: short }, index) => ({ name: short, title: name, base, layer, blank, basis: own ? index : results.length + index }));
    return own ? shown : [...shown, ...results.map(({ base }) => ({ base, layer: "output", hidden: true }))];
  };
  const choice = select(choices, layer, (chosen) => {
    remember({ show: (layer = chosen) });
    bench.change();
  });
  // The smallest survey sets the places to step through: a trial lies within its full run.
  const reach = ({ layout }) => layout.dimensions.reduce((product, { size, step }) => product * size * Math.abs(step), 1);
  const { layout, base } = results.toSorted((a, b) => reach(a) - reach(b))[0];
  const bench = workbench({ layout, panels, map: { base, layer: "output" }, title: "Comparison", extras: labelled("Show", choice), signal });
  return [bench, linkedSpectra(bench, panels, signal)];
}

function differencesCard(results) {
  const rows = differences(results.map(({ job, report }) => ({ ...report.spec, dataset: job.dataset })));
  const named = rows.map(([key, values]) => [key, ...(key === "dataset" ? results.map(({ job }) => job.dataset_name) : values)]);
  const columns = ["Setting", ...results.map(({ job }, index) => h("span.row.tight", letter(index), jobLink(job)))];
  return card("Differences in settings", null, rows.length ? table(columns, named) : h("p.muted", "These jobs have the same settings."));
}

export async function show(main, _, signal) {
  setTitle("Compare");
  const ids = idsIn("jobs");
  const jobs = (await loadJobs(ids.slice(0, MOST_COMPARED), signal)).filter(({ status }) => status === "succeeded");
  if (jobs.length < 2) return fill(main, empty("Nothing to compare", `Tick 2 to ${MOST_COMPARED} jobs that have succeeded.`, h("a.button.primary", { href: "/jobs" }, "Choose jobs")));
  const results = await Promise.all(jobs.map((job, index) => withResult(job, index, signal)));
  const axesOf = ({ layout }) => layout?.dimensions.map(({ name, labels }) => `${name} ${labels ?? ""}`).join();
  const linked = results.every((result) => result.layout && axesOf(result) === axesOf(results[0]));
  const [bench, spectra] = linked ? linkedViews(results, signal) : [];
  const columns = [["", (_job, row) => letter(row)], ["Job", jobLink], "dataset", "method", "status", "blind", "margin", jobs.some((job) => job.spec.reference) && "reference", "time"];
  const warned = (text) => results.filter(({ report }) => report.warnings.includes(text)).map((result) => result.letter);
  const cautions = [...new Set(results.flatMap(({ report }) => report.warnings))].map((text) => `${warned(text).join(", ")}: ${text}`);
  return fill(main,
    h(linked ? ".first-screen" : ".stack",
      pageHead(h("h1", "Comparison"), null, h("a.button", { href: `/jobs?picked=${jobs.map(({ id }) => id).join(",")}` }, "Change jobs")),
      jobs.length < ids.length && notice("info", `Showing ${jobs.length} of the ${ids.length} jobs in the address. At most ${MOST_COMPARED} fit, and each must have succeeded.`),
      h("section.card.compact", { "aria-label": "Scores" }, jobTable(jobs, columns)),
      bench ?? notice("info", "These jobs have different axes or gathers, or their data has been deleted, so their sections cannot be linked. Open each to see its own.")),
    spectra,
    h(".grid", qualityCards(results)),
    h(".grid", differencesCard(results), cautions.length > 0 && card("Warnings", null, warnings(cautions))));
}
