// A small form over the page.

import { aborted, fill, h } from "../lib/dom.js";
import { button, message } from "../lib/widgets.js";

/** Stays open, with the cause, for as long as `action` fails. Gives its result, or undefined if cancelled. */
export function ask(title, content, label, action) {
  const problem = h("p.problem", { role: "alert" });
  const confirm = h("button.primary", { type: "submit" }, label);
  let result;

  async function onsubmit(event) {
    event.preventDefault();
    if (confirm.ariaBusy) return;
    confirm.ariaBusy = "true";
    try {
      result = await action();
      dialog.close();
    } catch (error) {
      if (!aborted(error)) fill(problem, message(error.message));
    }
    confirm.ariaBusy = null;
  }

  const cancel = button("Cancel", () => dialog.close());
  const form = h(
    "form.stack",
    { onsubmit },
    h("h2", title),
    content,
    problem,
    h(".row.end", cancel, confirm),
  );
  const dialog = h("dialog.asking", { "aria-label": title }, form);
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(result);
    };
  });
}

export const entry = (text, control) => h("label.asked", text, control);
