// Where a dataset came from: its files, or the jobs that made it.

import { lineageItems, lineageList } from "../batch/lineage.js";
import { datasetPath, get } from "../lib/api.js";
import { aborted, fill, h } from "../lib/dom.js";
import { bytes, count, plural } from "../lib/format.js";
import { card, loading, notice, table } from "../lib/widgets.js";

const MOST_SHOWN = 500;

function fileTable(files) {
  const rows = files
    .slice(0, MOST_SHOWN)
    .map(({ name, size_bytes: size }, index) => [index + 1, name, bytes(size)]);
  return [
    table(["No.", "File", "Size"], rows, [2]),
    files.length > MOST_SHOWN && h("p.muted", `And ${count(files.length - MOST_SHOWN)} more.`),
  ];
}

/** False for a single uploaded file, of which there is nothing more to tell. */
export function originCard({ id, source, file_count: fileCount, lineage }, signal) {
  if (source === "job") return card("Made by", null, lineageList(lineageItems(lineage)));
  if (source === "upload" && fileCount === 1) return false;
  const body = h(".origin-files", loading());
  get(`${datasetPath(id)}/files`, {}, signal).then(
    (files) => fill(body, fileTable(files)),
    (error) => aborted(error) || fill(body, notice("error", error.message)),
  );
  const how = source === "import" ? "read in place, and never changed" : "uploaded";
  return card("Files", h("span.muted", `${plural(fileCount, "file")}, ${how}`), body);
}
