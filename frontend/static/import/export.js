// Writing results into one of the server's export folders.

import { ask, entry } from "../batch/dialog.js";
import { active, progressBar } from "../job/progress.js";
import { get, poll, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { badge, message, select } from "../lib/widgets.js";

const NO_FOLDERS = "This service has no export folder. Its operator names them in `SEISRECON_EXPORT_DIRS`.";
const MOST_SHOWN = 3;

/** `path` is a job's, with a `fileName` to suggest, or a batch's. */
export async function exportDialog(path, fileName) {
  const { entries } = await get("/folders/export");
  if (!entries.length) throw new Error(NO_FOLDERS);
  const folder = select(
    entries.map(({ name }) => [name, name]),
    entries[0].name,
  );
  const inside = h("input", { value: fileName, maxlength: 1000, autofocus: true });
  const content = [
    entry("Export folder", folder),
    entry(fileName ? "File in it" : "Folder in it (optional)", inside),
    h("p.muted", "Folders are made as needed. No file is ever replaced."),
  ];
  const send = () => post(`${path}/export`, { path: `${folder.value}/${inside.value.trim()}` });
  if (await ask("Export to a folder", content, "Export", send)) document.querySelector(".exports")?.follow();
}

function exportItem({ path, status, progress, error }) {
  const state =
    status === "running"
      ? progressBar(progress)
      : badge(status, status === "succeeded" ? "Exported" : undefined);
  return h("li.row", state, h("code", path), error && h("span.problem", message(error)));
}

/** The exports of the job or batch at `path`, kept up to date. Failures are never among those left out. */
export function exportStatus(path) {
  const list = h("ul.exports", { "aria-label": "Exports" });
  const draw = (exports) => {
    const latest = [...new Map(exports.map((one) => [one.path, one])).values()];
    const done = latest.filter(({ status }) => status === "succeeded");
    const leftOut = done.slice(0, -MOST_SHOWN);
    const shown = latest.filter((one) => !leftOut.includes(one));
    fill(
      list,
      shown.map(exportItem),
      leftOut.length > 0 && h("li.muted", `and ${leftOut.length} more exported`),
    );
    return !list.isConnected || !exports.some(active);
  };
  list.follow = () => poll(() => get(`${path}/exports`), draw, undefined, 1000).catch(() => {});
  list.follow();
  return list;
}
