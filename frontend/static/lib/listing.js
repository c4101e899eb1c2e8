// A list with search, filters and pages, all kept in the address.

import { query, remember } from "./address.js";
import { get, poll } from "./api.js";
import { aborted, debounce, fill, h, latest } from "./dom.js";
import { button, labelled, loading, notice, select } from "./widgets.js";

const PAGE_SIZE = 25;

/** Replaces the content, and gives the focus back to the control that stands where it was. */
export function refill(element, content) {
  const controls = () => [...element.querySelectorAll("a, button, input")];
  const place = controls().indexOf(document.activeElement);
  fill(element, content);
  controls()[place]?.focus({ preventScroll: true });
}

/**
 * `filters` are {key, label, options}; one with no options is typed, one with no label has no control, and
 * one with `time` is a date, sent as that time of the reader's day. `render(items, filtered, set)` gives the
 * content, again for as long as any item is `busy`.
 */
export function listing({ path, filters, render, busy, signal }) {
  const [body, pager, next] = [h("div", loading()), h(".row.end.pager"), latest(signal)];
  const earlier = [];
  const set = (changes) => {
    earlier.length = 0;
    remember({ ...changes, cursor: null });
    load();
  };
  const turn = (cursor) => {
    remember({ cursor });
    load();
  };

  function control({ key, label, options, time }) {
    const value = query().get(key) ?? "";
    if (!label) return null;
    if (time)
      return labelled(
        label,
        h("input", { type: "date", value, max: "9999-12-31", onchange: ({ target }) => set({ [key]: target.value }) }),
      );
    if (options)
      return labelled(
        label,
        select([["", "All"], ...options], value, (chosen) => set({ [key]: chosen })),
      );
    const input = h("input", {
      type: "search",
      value,
      maxlength: 200,
      class: key === "q" ? "search" : "word",
      placeholder: key === "q" ? null : "Anyone",
    });
    input.addEventListener(
      "input",
      debounce(() => set({ [key]: input.value.trim() }), 250, signal),
    );
    return labelled(label, input);
  }

  async function load() {
    const abort = next();
    const request = Object.fromEntries(
      [...filters.map(({ key }) => key), "cursor"].map((key) => [key, query().get(key)]),
    );
    for (const { key, time } of filters)
      if (time && request[key]) request[key] = new Date(`${request[key]}T${time}`).toJSON() ?? request[key];
    const [back, on] = request.sort ? ["‹ Previous", "Next ›"] : ["‹ Newer", "Older ›"];
    let last;
    const show = (page) => {
      if (JSON.stringify(page) !== last) {
        last = JSON.stringify(page);
        refill(body, render(page.items, Object.values(request).some(Boolean), set));
        const newer = button(
          earlier.length || !request.cursor ? back : request.sort ? "‹ First" : "‹ Newest",
          () => turn(earlier.pop()),
          "",
          { disabled: !request.cursor },
        );
        const older = button(on, () => earlier.push(request.cursor) && turn(page.next), "", {
          disabled: !page.next,
        });
        refill(pager, (request.cursor || page.next) && [newer, older]);
      }
      return !page.items.some(busy);
    };
    await poll(() => get(path, { ...request, limit: PAGE_SIZE }, abort), show, abort, 1000).catch((error) => {
      if (!aborted(error))
        fill(
          body,
          notice(
            "error",
            error.message,
            button("Start again", () => set({})),
          ),
        );
    });
  }

  load();
  return h(
    "section.card.listing",
    h(".toolbar", { role: "search" }, h(".row", filters.map(control))),
    body,
    pager,
  );
}
