// Choosing files in the server's import folders.

import { navigate, query, setTitle } from "../lib/address.js";
import { datasetPath, get, post, withQuery } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { bytes, count, moment, plural } from "../lib/format.js";
import { button, empty, labelled, notice, pageHead, table } from "../lib/widgets.js";

const NO_FOLDERS =
  "Files on the server are read in place, with no upload. Its operator names their folders in " +
  "`SEISRECON_IMPORT_DIRS`.";

const folderPath = (path) => withQuery("/import", { path });
const isFile = ({ kind }) => kind === "file";

function breadcrumbs(path) {
  const parts = path ? path.split("/") : [];
  const link = (text, depth) => h("li", h("a", { href: folderPath(parts.slice(0, depth).join("/")) }, text));
  return h(
    "ol.lineage",
    { "aria-label": "Folder" },
    link("Import folders", 0),
    parts.map((part, index) => link(part, index + 1)),
  );
}

function entryTable(entries, ticked, onchange) {
  const files = entries.filter(isFile);
  const boxes = new Map();
  const tick = (chosen) => (event) => {
    for (const file of chosen) {
      ticked[event.target.checked ? "add" : "delete"](file.path);
      boxes.get(file).checked = event.target.checked;
    }
    onchange();
  };
  const box = (label, chosen) =>
    h("input.pick", {
      type: "checkbox",
      "aria-label": label,
      checked: chosen.every(({ path }) => ticked.has(path)),
      onchange: tick(chosen),
    });
  for (const file of files) boxes.set(file, box(file.name, [file]));
  const row = (one) =>
    isFile(one)
      ? [boxes.get(one), h("span", one.name), bytes(one.size_bytes), moment(one.modified_at)]
      : ["", h("a", { href: folderPath(one.path) }, `${one.name}/`), "", ""];
  return table(
    [files.length ? box("All files", files) : "", "Name", "Size", "Changed"],
    entries.map(row),
    [2],
  );
}

function chooser(first, signal) {
  const ticked = new Set();
  const [body, problem, next] = [h(".import-entries"), h("div"), latest(signal)];
  const name = h("input", { maxlength: 200, placeholder: "The folder's or file's" });
  const search = h("input.search", { type: "search", maxlength: 200 });
  const inOrder = () => [...ticked].sort((a, b) => a.localeCompare(b, undefined, { numeric: true }));

  const reporting = (action) => async () => {
    fill(problem);
    await action().catch((error) => aborted(error) || fill(problem, notice("error", error.message)));
  };
  const asOne = button(
    "",
    reporting(async () => {
      const paths = ticked.size ? inOrder() : [first.path];
      navigate(datasetPath((await post("/datasets/import", { paths, name: name.value })).id));
    }),
    ".primary",
  );
  const each = button(
    "",
    reporting(async () => {
      for (const path of inOrder()) {
        await post("/datasets/import", { paths: [path] }).catch(async (error) => {
          await load(); // so that only those that are left stay ticked
          throw new Error(`${path} and the ticked files after it were not imported. ${error.message}`);
        });
        ticked.delete(path);
      }
      navigate("/datasets");
    }),
  );

  function update() {
    const several = ticked.size > 1;
    fill(
      asOne,
      ticked.size ? `Import ${plural(ticked.size, "file")}` : "Import this folder",
      several && " as one dataset",
    );
    fill(each, `Import as ${count(ticked.size)} datasets`);
    each.hidden = !several;
    asOne.disabled = !ticked.size && (search.value !== "" || !first.entries.some(isFile));
  }

  function draw({ entries, left_out: leftOut }) {
    fill(
      body,
      entries.length ? entryTable(entries, ticked, update) : h("p.muted", "No folder or data file here."),
      leftOut > 0 &&
        h("p.muted", `${count(leftOut)} more are not shown. Filter them, or import the folder whole.`),
    );
    update();
  }

  const load = async () => draw(await get("/folders/import", { path: first.path, q: search.value }, next()));
  search.addEventListener("input", debounce(reporting(load), 250, signal));
  draw(first);
  const tools = h(".row.spread", labelled("Filter", search), h(".row", labelled("Name", name), each, asOne));
  return h(
    "section.card",
    { "aria-label": "Files" },
    breadcrumbs(first.path),
    first.path && tools,
    problem,
    body,
  );
}

export async function show(main, _, signal) {
  setTitle("Import");
  const folder = await get("/folders/import", { path: query().get("path") }, signal);
  if (!folder.path && !folder.entries.length) return fill(main, empty("No import folders", NO_FOLDERS));
  const hint = "Files are read where they are, and never changed.";
  return fill(main, h(".narrow", pageHead(h("h1", "Import from the server"), hint), chooser(folder, signal)));
}
