// Ticking jobs in a table, to compare them.

import { navigate, query, remember } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { button } from "../lib/widgets.js";

export const MOST_COMPARED = 4;

export const idsIn = (key) => [...new Set(query().get(key)?.split(",").filter(Boolean))];

/** {column, actions}: a column of boxes for `jobTable`, and the buttons that act on them. */
export function picker() {
  const picked = new Set(idsIn("picked"));
  const hint = h("span.muted", { role: "status" });
  const compare = button("Compare", () => navigate(`/compare?jobs=${[...picked].map(encodeURIComponent).join(",")}`));
  const clear = button("Clear", () => {
    picked.clear();
    for (const box of document.querySelectorAll("input.pick")) box.checked = false;
    update();
  }, ".quiet");

  function update() {
    remember({ picked: [...picked].join(",") });
    compare.disabled = picked.size < 2 || picked.size > MOST_COMPARED;
    clear.hidden = !picked.size;
    fill(hint, compare.disabled ? `Tick 2 to ${MOST_COMPARED} jobs${picked.size ? ` (${picked.size} ticked)` : ""}` : `${picked.size} ticked`);
  }

  function box({ id, name, status }) {
    const onchange = ({ target }) => {
      picked[target.checked ? "add" : "delete"](id);
      update();
    };
    return h("input.pick", { type: "checkbox", checked: picked.has(id), disabled: status !== "succeeded", "aria-label": `Compare ${name}`, onchange });
  }

  update();
  return { column: [h("span.unseen", "Compare"), box], actions: [hint, clear, compare] };
}
