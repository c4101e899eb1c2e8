// A job's tags, by which the history can be filtered.

import { reopen } from "../lib/address.js";
import { get, jobPath, patch, withQuery } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { button } from "../lib/widgets.js";
import { ask, entry } from "./dialog.js";

const MOST_OFFERED = 20;

export const tagLinks = ({ tags }) =>
  tags?.length > 0 &&
  h(
    "span.tags",
    tags.map((tag) => h("a.badge", { href: withQuery("/jobs", { tag }) }, tag)),
  );

export async function editTags(job) {
  const counts = await get("/tags");
  const input = h("input", { value: job.tags.join(", "), autofocus: true });
  const typed = () => input.value.split(",").flatMap((tag) => tag.trim() || []);
  const add = (tag) => () => {
    input.value = [...new Set([...typed(), tag])].join(", ");
  };
  const common = Object.keys(counts)
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, MOST_OFFERED);
  const offers = common.map((tag) => button(tag, add(tag), ".quiet"));
  const content = [
    entry("Tags, with commas between", input),
    offers.length > 0 && h(".row", "In use:", offers),
  ];
  await ask("Tag this job", content, "Save", () => patch(jobPath(job.id), { tags: typed() }).then(reopen));
}
