// Picking traces in a section by a click or a drag, and showing the ones that are edited.

import { send, withQuery } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { EDITED } from "../plots/marks.js";
import { suffix } from "../plots/plotly.js";

const TINTS = { kill: "rgba(204,51,68,0.45)", reverse: "rgba(24,158,106,0.22)" };

/** While `active()`, a drag picks in place of zooming: `pick` hears its two ends, in the section's values. */
export function pickByDrag(plot, active, pick, signal) {
  const band = h(".pick-band", { hidden: true });
  plot.after(band);
  let start = null;

  function valueAt({ clientX }) {
    const { left, right } = plot.querySelector(".draglayer .xy .nsewdrag").getBoundingClientRect();
    const share = Math.min(Math.max((clientX - left) / (right - left), 0.0001), 0.9999);
    const [first, last] = plot.layout.xaxis.range;
    return first + share * (last - first);
  }

  function down(event) {
    if (!active() || event.button !== 0 || event.shiftKey || !plot.placeOf(event)) return;
    event.stopPropagation();
    event.preventDefault();
    start = event;
  }

  function move({ clientX }) {
    if (!start) return;
    band.hidden = false;
    band.style.left = `${Math.min(clientX, start.clientX) - plot.getBoundingClientRect().left}px`;
    band.style.width = `${Math.abs(clientX - start.clientX)}px`;
  }

  function up(event) {
    if (start) pick([valueAt(start), valueAt(event)]);
    [start, band.hidden] = [null, true];
  }

  plot.addEventListener("mousedown", down, { capture: true });
  addEventListener("mousemove", move, { signal });
  addEventListener("mouseup", up, { signal });
}

/** Killed traces go blank and reversed ones are turned over, unless other traces share their column. */
function withEdits(picture, runs) {
  const { x } = picture;
  const [values, marks, shares] = [picture.values.slice(), picture.marks.slice(), picture.shares.slice()];
  const within = (list, value) => list.some(([low, high]) => low < value && value < high);
  for (let column = 0; column < x.cells; column++) {
    const value = x.first + column * x.step;
    const factor = within(runs.kill, value) ? 0 : within(runs.reverse, value) ? -1 : 1;
    if (factor === 1) continue;
    [marks[column], shares[column]] = [EDITED, 255];
    if (x.cells < x.count) continue;
    for (let cell = column; cell < values.length; cell += x.cells) values[cell] *= factor;
  }
  return { ...picture, values, marks, shares };
}

function tint({ layout }, runs) {
  const box = (action, [x0, x1]) => ({
    type: "rect",
    ...{ x0, x1, xref: `x${suffix(0)}`, y0: 0, y1: 1, yref: "y domain" },
    ...{ fillcolor: TINTS[action], line: { width: 0.5, color: TINTS[action] }, name: action },
  });
  layout.shapes = Object.keys(TINTS).flatMap((action) => runs[action].map((run) => box(action, run)));
}

/** An overlay for workbench/stage.js. `lists()` gives the edits. */
export function editsOverlay(lists, signal) {
  let [loaded, runs] = [null, null];
  return {
    async load(view, [{ base }]) {
      const { kill, reverse } = lists();
      if (view.time_ms !== undefined || !(kill || reverse)) return null;
      const [path, json] = [withQuery(`${base}/edits`, view), { kill, reverse }];
      if (JSON.stringify([path, json]) !== loaded) {
        runs = await (await send("POST", path, { json, signal })).json();
        loaded = JSON.stringify([path, json]);
      }
      return { adjust: (picture) => withEdits(picture, runs), decorate: (figure) => tint(figure, runs) };
    },
  };
}
