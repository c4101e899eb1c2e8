// What the scan found in a file, and the overrides for reading it.

import { field, showProblems } from "../form/fields.js";
import { describedFacts } from "../job/details.js";
import { reopen } from "../lib/address.js";
import { datasetPath, patch } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { card, table } from "../lib/widgets.js";
import { csvButton } from "../plots/cards.js";

export function readingForm(dataset, context) {
  const fields = field("read", context.root.properties.read, dataset.overrides.read, context);
  const problem = h("p.problem", { role: "alert" });
  async function onsubmit(event) {
    event.preventDefault();
    try {
      await patch(datasetPath(dataset.id), { read: fields.read() ?? {} });
      reopen();
    } catch (error) {
      fill(problem, showProblems(form, error).join(" "));
    }
  }
  const form = h("form.stack.reading", { onsubmit }, fields, problem, h(".row", h("button", "Apply")));
  return form;
}

function layoutFacts({ layout, counts, dead_by_cause: causes, start_ms: start, length_unit: unit }) {
  const dead = Object.fromEntries(
    Object.entries(causes)
      .filter(([, number]) => number)
      .map(([cause, number]) => [`dead (${cause})`, count(number)]),
  );
  const { file_bytes: _size, sample_format: code, sample_format_name: format, ...rest } = layout;
  return describedFacts({
    ...rest,
    sample_format: `${format} (code ${code})`,
    first_sample: `${start} ms`,
    length_unit: unit,
    live_traces: count(counts.live),
    ...dead,
    auxiliary_traces: count(counts.auxiliary),
  });
}

export function fileCards({ file, text_header: text }) {
  const columns = ["Key", "Byte", "Lowest", "Highest"];
  const rows = file.headers.map(({ key, byte, min, max }) => [key, byte, min, max]);
  return h(
    ".file-cards",
    card(
      "Text header",
      null,
      text?.trim() ? h("pre.text-header", { tabindex: 0 }, text) : h("p.muted", "The file has none."),
    ),
    card(
      "Header ranges",
      csvButton(() => [columns, ...rows], "Header ranges"),
      table(columns, rows, [1, 2, 3]),
    ),
    card("File", null, layoutFacts(file)),
  );
}
