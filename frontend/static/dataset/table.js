// Datasets as a table.

import { datasetPath, withQuery } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { bytes, count, moment } from "../lib/format.js";
import { badge, table } from "../lib/widgets.js";

/** `tick` makes a box for each dataset. */
export function datasetTable(datasets, tick) {
  const row = ({ id, name, status, file, size_bytes: size, owner, created_at: made }) => [
    h("a.name", { href: datasetPath(id), title: name }, name),
    badge(status),
    count(file?.trace_count),
    count(file?.sample_count),
    bytes(size),
    h("span.name", owner),
    moment(made),
    status === "ready"
      ? h("a", { href: withQuery("/new", { dataset: id }), "aria-label": `New job on ${name}` }, "New job")
      : "",
  ];
  return table(
    [...(tick ? [h("span.unseen", "Tick")] : []), "Dataset", "Status", "Traces", "Samples", "Size", "Owner", "Added", ""],
    datasets.map((dataset) => [...(tick ? [tick(dataset)] : []), ...row(dataset)]),
    tick ? [3, 4, 5] : [2, 3, 4],
  );
}
