// Deleting a job or a dataset, after asking.

import { navigate } from "./address.js";
import { remove } from "./api.js";
import { h } from "./dom.js";
import { button } from "./widgets.js";

function confirmed(question) {
  const choices = [h("button", { value: "" }, "Keep"), h("button.danger", { value: "yes" }, "Delete")];
  const dialog = h(
    "dialog",
    { "aria-label": "Delete" },
    h("p", question),
    h("form.row.end", { method: "dialog" }, choices),
  );
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/** Deletes the resource at `path`, and goes to the list that held it. */
export function deleteButton(label, path, question) {
  async function run() {
    if (!(await confirmed(question))) return;
    await remove(path);
    navigate(path.slice(0, path.lastIndexOf("/")));
  }
  return button(label, run, ".danger-text");
}
