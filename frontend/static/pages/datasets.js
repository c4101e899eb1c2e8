// All datasets.

import { dropzone } from "../dataset/dropzone.js";
import { datasetTable } from "../dataset/table.js";
import { idsIn } from "../job/picker.js";
import { remember, setTitle } from "../lib/address.js";
import { withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { plural, words } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { empty, pageHead } from "../lib/widgets.js";

const FILTERS = [
  { key: "q", label: "Search" },
  {
    key: "status",
    label: "Status",
    options: ["ready", "scanning", "needs_input", "failed"].map((status) => [status, words(status)]),
  },
  { key: "owner", label: "Owner" },
];

/** {tick, run}: a box for each dataset, and the link that runs steps on the ticked ones. */
function ticking() {
  const ticked = new Set(idsIn("picked"));
  const run = h("span");
  function update() {
    const datasets = [...ticked].join(",");
    remember({ picked: datasets });
    const label = `Run steps or a preset${ticked.size ? ` on ${plural(ticked.size, "dataset")}` : ""}`;
    fill(run, h(`a.button${ticked.size ? ".primary" : ""}`, { href: withQuery("/chain", { datasets }) }, label));
  }
  const tick = ({ id, name, status }) =>
    h("input.pick", {
      type: "checkbox",
      checked: ticked.has(id),
      disabled: status === "failed",
      "aria-label": `Tick ${name}`,
      onchange: ({ target }) => (ticked[target.checked ? "add" : "delete"](id), update()),
    });
  update();
  return { tick, run };
}

function render(datasets, filtered, tick) {
  if (datasets.length) return datasetTable(datasets, tick);
  return filtered
    ? empty("No dataset matches", "Change the search or the filters.")
    : empty("No data yet", "Uploaded and imported files are listed here.");
}

export function show(main, _, signal) {
  setTitle("Data");
  const { tick, run } = ticking();
  const list = listing({
    path: "/datasets",
    filters: FILTERS,
    render: (datasets, filtered) => render(datasets, filtered, tick),
    busy: ({ status }) => status === "scanning",
    signal,
  });
  fill(main, h(".narrow", pageHead(h("h1", "Data"), null, run), dropzone(false), list));
}
