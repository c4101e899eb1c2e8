// Choosing or dropping files. Uploads go on while the reader visits other pages.

import { navigate } from "../lib/address.js";
import { datasetPath, jobPath, post } from "../lib/api.js";
import { aborted, fill, h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { upload } from "../lib/upload.js";
import { button, toast } from "../lib/widgets.js";

const transfers = h("ul.transfers", { "aria-label": "Uploads" });
let running = 0;

/** Returns the dataset's id, or nothing if the upload failed or was cancelled. */
async function transfer(file) {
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
    const id = await upload(file, onprogress, controller.signal);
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
    if (!aborted(error) && !transfers.isConnected) toast(`${file.name}: ${error.message}`);
    return null;
  } finally {
    running -= 1;
  }
}

async function receive(files) {
  const done = await Promise.all(files.map(transfer));
  if (files.length !== 1 || !done[0] || !transfers.isConnected) return;
  done[0].row.remove();
  navigate(datasetPath(done[0].id));
}

export const exampleButton = (style = "") =>
  button("Try an example", async () => navigate(jobPath((await post("/examples")).id)), style);

export function dropzone(large) {
  const input = h("input", { type: "file", multiple: true, hidden: true, "aria-label": "SEG-Y files" });
  input.addEventListener("change", () => {
    receive([...input.files]);
    input.value = "";
  });
  const text = h(
    "div",
    h("h2", "Drop a SEG-Y or SU file here"),
    h("p.muted", "A line, gathers, a cube or 5-D prestack. The geometry is read from the headers."),
  );
  const actions = h(
    ".row",
    button("Choose a file", () => input.click(), ".primary"),
    exampleButton(),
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
      if (!transfers.isConnected) navigate("/datasets");
      receive([...dataTransfer.files]);
    }),
  );
  addEventListener("beforeunload", (event) => running && event.preventDefault());
}
