// The start page: upload, an example, and what is recent.

import { dropzone } from "../dataset/dropzone.js";
import { datasetTable } from "../dataset/table.js";
import { active } from "../job/progress.js";
import { jobTable } from "../job/table.js";
import { setTitle } from "../lib/address.js";
import { get, poll } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { refill } from "../lib/listing.js";
import { card } from "../lib/widgets.js";

const STEPS = [
  [
    "Upload",
    "See the headers, the sections and a map of live, dead and absent traces before you run anything.",
  ],
  ["Reconstruct", "The default needs no parameters. Try a small box first, or sweep a parameter."],
  ["Check", "Recorded traces are hidden and rebuilt, so every result comes with a measured SNR."],
];

const intro = () =>
  h(
    ".intro",
    h("h1", "Fill, regularise and de-noise seismic data"),
    h("p", "And see how far to trust the result."),
  );
const steps = () =>
  h(
    "ol.steps",
    STEPS.map(([title, text]) => h("li", h("h2", title), h("p.muted", text))),
  );

function recent([jobs, datasets]) {
  return [
    jobs.items.length > 0 &&
      card(
        "Recent jobs",
        h("a", { href: "/jobs" }, "All jobs"),
        jobTable(jobs.items, ["name", "dataset", "method", "status", "expected", "owner", "created"]),
      ),
    datasets.items.length > 0 &&
      card("Recent data", h("a", { href: "/datasets" }, "All data"), datasetTable(datasets.items)),
  ];
}

export async function show(main, _, signal) {
  setTitle("");
  const load = () => Promise.all(["/jobs", "/datasets"].map((path) => get(path, { limit: 6 }, signal)));
  const lists = await load();
  if (lists.every(({ items }) => !items.length))
    return fill(main, h(".narrow.welcome", intro(), dropzone(true), steps()));
  const body = h(".stack", recent(lists));
  fill(main, h(".narrow", h("h1.unseen", "seisrecon"), dropzone(false), body));
  const settled = ([jobs, datasets]) =>
    !jobs.items.some(active) && datasets.items.every(({ status }) => status !== "scanning");
  return settled(lists) || poll(load, (now) => (refill(body, recent(now)), settled(now)), signal, 1000);
}
