// Choosing or dropping files. Uploads go on while the reader visits other pages.

import { navigate, reopen } from "../lib/address.js";
import { datasetPath, jobPath, post } from "../lib/api.js";
import { aborted, fill, h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { served } from "../lib/root.js";
import { upload, uploadAsOne } from "../lib/upload.js";
import { button, toast } from "../lib/widgets.js";

const transfers = h("ul.transfers", { "aria-label": "Uploads" });
const asOne = h("input", { type: "checkbox" });
let running = 0;
const onUploadPage = () => ["/", "/datasets"].map(served).includes(location.pathname);

/** Returns the dataset's id, or nothing if the upload failed or was cancelled. */
async function transfer(files) {
  const size = files.reduce((sum, each) => sum + each.size, 0);
  const file = files.length > 1 ? { name: `${files.length} files`, size } : files[0];
  const controller = new AbortController();
  const [bar, text] = [
    h("progress", { max: file.size || 1, value: 0, "aria-label": `Upload of ${file.name}` }),
    h("span.muted"),
  ];
  const name = h("span.name", file.name);
  const row = transfers.appendChild(
    h(
      "li",
      name,
      bar,
      text,
      button("Cancel", () => controller.abort(), ".quiet"),
    ),
  );
  const onprogress = (sent) => {
    bar.value = sent;
    fill(text, `${bytes(sent)} of ${bytes(file.size)}`);
  };
  const dismiss = button("Dismiss", () => row.remove(), ".quiet");
  running += 1;
  try {
    const id = await (files.length > 1
      ? uploadAsOne(files, onprogress, controller.signal)
      : upload(file, onprogress, controller.signal));
    fill(
      row,
      h("a.name", { href: datasetPath(id), onclick: () => row.remove() }, file.name),
      h("span.muted", "Uploaded"),
      dismiss,
    );
    return { id, row };
  } catch (error) {
    if (aborted(error)) row.remove();
    else fill(row, name, h("span.problem", { role: "alert" }, error.message), dismiss);
    if (!aborted(error) && !onUploadPage()) toast(`${file.name}: ${error.message}`);
    return null;
  } finally {
    running -= 1;
  }
}

async function receive(files) {
  if (!files.length) return;
  const done = await Promise.all((asOne.checked ? [files] : files.map((file) => [file])).map(transfer));
  if (!onUploadPage() || !done.some(Boolean)) return;
  if (done.length > 1) return reopen(); // so that the page's list has them
  done[0].row.remove();
  navigate(datasetPath(done[0].id));
}

export const exampleButton = (style = "") =>
  button("Try an example", async () => navigate(jobPath((await post("/examples")).id)), style);

const landExampleButton = () =>
  button("3-D land example", async () => navigate(jobPath((await post("/examples?kind=land")).id)));

export function dropzone(large) {
  const input = h("input", { type: "file", multiple: true, hidden: true, "aria-label": "SEG-Y files" });
  input.addEventListener("change", () => {
    receive([...input.files]);
    input.value = "";
  });
  const text = h(
    "div",
    h("h2", "Drop a SEG-Y or SU file here"),
    h("p.muted", "A line, gathers, a cube or 5-D prestack; also as .gz or .zip."),
    h("label.check", asOne, "Make one dataset of all the files that I choose"),
  );
  const actions = h(
    ".row",
    button("Choose a file", () => input.click(), ".primary"),
    h("a.button", { href: "/import" }, "Import from the server"),
    exampleButton(),
    landExampleButton(),
    input,
  );
  return h(
    `section.dropzone${large ? ".large" : ""}`,
    { "aria-label": "Upload" },
    h(".invite", text, actions),
    transfers,
  );
}

/** A file may be dropped anywhere, on any page. */
export function acceptDrops() {
  const highlight = (on) => document.body.classList.toggle("dropping", on);
  const withFiles = (handler) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    handler(event);
  };
  addEventListener(
    "dragover",
    withFiles(() => highlight(true)),
  );
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || highlight(false));
  addEventListener(
    "drop",
    withFiles(({ dataTransfer }) => {
      highlight(false);
      if (!onUploadPage()) navigate("/datasets");
      receive([...dataTransfer.files]);
    }),
  );
  addEventListener("beforeunload", (event) => running && event.preventDefault());
}
