// Ticking jobs in a table, to compare them.

import { navigate, query, remember } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { button } from "../lib/widgets.js";

export const MOST_COMPARED = 4;

export const idsIn = (key) => [...new Set(query().get(key)?.split(",").filter(Boolean))];

/** {column, actions}: a column of boxes for `jobTable`, and the buttons that act on them. */
export function picker({ ranking = false } = {}) {
  const picked = new Set(idsIn("picked"));
  const hint = h("span.muted", { role: "status" });
  const open = (page) => () => navigate(`/${page}?jobs=${[...picked].map(encodeURIComponent).join(",")}`);
  const compare = button("Compare", open("compare"), "", {
    title: `2 to ${MOST_COMPARED} jobs side by side`,
  });
  const rank = button("Rank", open("sweep"), "", { title: "Any number of jobs, by blind SNR" });
  const clear = button(
    "Clear",
    () => {
      picked.clear();
      for (const input of document.querySelectorAll("input.pick")) input.checked = false;
      update();
    },
    ".quiet",
  );

  function update() {
    remember({ picked: [...picked].join(",") });
    compare.disabled = picked.size < 2 || picked.size > MOST_COMPARED;
    rank.disabled = picked.size < 2;
    clear.hidden = !picked.size;
    fill(hint, picked.size < 2 ? `Tick 2 to ${MOST_COMPARED} jobs` : `${picked.size} ticked`);
  }

  function box({ id, name, status }) {
    const onchange = ({ target }) => {
      picked[target.checked ? "add" : "delete"](id);
      update();
    };
    return h("input.pick", {
      type: "checkbox",
      checked: picked.has(id),
      disabled: status !== "succeeded",
      "aria-label": `Compare ${name}`,
      onchange,
    });
  }

  update();
  return { column: [h("span.unseen", "Compare"), box], actions: [hint, clear, ranking && rank, compare] };
}
