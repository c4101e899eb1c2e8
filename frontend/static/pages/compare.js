// Two to four jobs side by side.

import { comparedViews } from "../job/comparison.js";
import { loadJobs, loadResult } from "../job/load.js";
import { idsIn, MOST_COMPARED } from "../job/picker.js";
import { qualityCards } from "../job/quality.js";
import { jobLink, jobTable } from "../job/table.js";
import { setTitle } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { differences } from "../lib/paths.js";
import { card, empty, notice, pageHead, table, warnings } from "../lib/widgets.js";
import { SERIES } from "../plots/plotly.js";
import { withLabels } from "../trust/labels.js";

const LETTERS = "ABCD";

function letter(index) {
  const element = h("span.letter", LETTERS[index]);
  element.style.background = SERIES[index];
  return element;
}

async function withResult(job, index, signal) {
  return {
    ...(await loadResult(job, signal)),
    letter: LETTERS[index],
    name: `${LETTERS[index]}: ${job.name}`,
  };
}

function differencesCard(results) {
  const rows = differences(results.map(({ job, report }) => ({ ...report.spec, dataset: job.dataset })));
  const named = rows.map(([key, values]) => [
    key,
    ...(key === "dataset" ? results.map(({ job }) => job.dataset_name) : values),
  ]);
  const columns = [
    "Setting",
    ...results.map(({ job }, index) => h("span.row.tight", letter(index), jobLink(job))),
  ];
  return card(
    "Differences in settings",
    null,
    rows.length ? table(columns, named) : h("p.muted", "These jobs have the same settings."),
  );
}

export async function show(main, _, signal) {
  setTitle("Compare");
  const ids = idsIn("jobs");
  const jobs = (await loadJobs(ids.slice(0, MOST_COMPARED), signal)).filter(
    ({ status }) => status === "succeeded",
  );
  if (jobs.length < 2)
    return fill(
      main,
      empty(
        "Nothing to compare",
        `Tick 2 to ${MOST_COMPARED} jobs that have succeeded.`,
        h("a.button.primary", { href: "/jobs" }, "Choose jobs"),
      ),
    );
  const results = await Promise.all(jobs.map((job, index) => withResult(job, index, signal)));
  const [sections, spectra] = comparedViews(results, signal);
  const gone = results.filter(({ layout }) => !layout).map((result) => result.letter);
  const columns = [
    ["", (_job, row) => letter(row)],
    ["Job", jobLink],
    "dataset",
    "method",
    "status",
    "expected",
    "blind",
    "margin",
    jobs.some((job) => job.spec.reference) && "reference",
    "time",
  ];
  const warned = (text) =>
    results.filter(({ report }) => report.warnings.includes(text)).map((result) => result.letter);
  const cautions = [...new Set(results.flatMap(({ report }) => report.warnings))].map(
    (text) => `${warned(text).join(", ")}: ${text}`,
  );
  return fill(
    main,
    h(
      spectra ? ".first-screen" : ".stack",
      pageHead(
        h("h1", "Comparison"),
        null,
        h("a.button", { href: `/jobs?picked=${jobs.map(({ id }) => id).join(",")}` }, "Change jobs"),
      ),
      jobs.length < ids.length &&
        notice(
          "info",
          `Showing ${jobs.length} of the ${ids.length} jobs in the address. At most ${MOST_COMPARED} fit, and each must have succeeded.`,
        ),
      h("section.card.compact", { "aria-label": "Scores" }, jobTable(jobs, columns)),
      gone.length > 0 && notice("info", `No sections for ${gone.join(", ")}: the dataset has gone or changed.`),
      sections,
    ),
    spectra,
    h(".grid", qualityCards(results)),
    h(".grid", differencesCard(results), cautions.length > 0 && card("Warnings", null, withLabels(warnings(cautions)))),
  );
}
