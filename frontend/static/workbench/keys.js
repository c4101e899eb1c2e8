// The workbench's keys, and their list.

import { h } from "../lib/dom.js";
import { menu } from "../lib/widgets.js";
import { clamp, LIMITS } from "./state.js";
import { panned, WHOLE, zoomed } from "./zoom.js";

const HELP = [
  ["F", "Flip between the panels in place; with Shift, back"],
  ["1 2 3 4", "One panel alone"],
  ["0", "All panels side by side"],
  ["← →", "Previous or next section or slice; with Shift, ten at a time"],
  ["N", "Step through the next dimension"],
  ["T", "Turn: inline, crossline, time slice"],
  ["+ −", "Zoom in or out; or turn the wheel, or drag a box"],
  ["W A S D", "Pan; or drag with Shift"],
  ["R", "Reset the zoom; or double-click"],
  ["[ ]", "Less or more gain"],
  ["V", "Density or wiggle"],
  ["C", "Grey or diverging colours"],
  ["M", "Marks on or off"],
  ["H", "The trace header under the pointer"],
];

export function keysMenu() {
  const element = menu(
    "Keys",
    h(
      "dl.keys",
      HELP.map(([keys, text]) => [
        h(
          "dt",
          keys.split(" ").map((key) => h("kbd", key)),
        ),
        h("dd", text),
      ]),
    ),
  );
  element.classList.add("upward");
  return element;
}

export function listenForKeys({ state, change, steering, plot, panelCount }, signal) {
  const zoom = (scale) => plot.pictures && change(zoomed(state, plot.pictures[0], scale));
  const pan = (right, up) => plot.pictures && change(panned(state, plot.pictures[0], right, up));
  const gain = (step) => change({ gain: clamp(state.gain + step, LIMITS.gain) });
  const flip = (step) =>
    change({ panel: state.panel === null ? 0 : (state.panel + step + panelCount) % panelCount });
  const actions = {
    f: (shift) => panelCount > 1 && flip(shift ? -1 : 1),
    0: () => change({ panel: null }),
    arrowleft: (shift) => steering?.step(shift ? -10 : -1),
    arrowright: (shift) => steering?.step(shift ? 10 : 1),
    n: () => steering?.nextDimension(),
    t: () => steering?.nextDirection(),
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    w: () => pan(0, 1),
    a: () => pan(-1, 0),
    s: () => pan(0, -1),
    d: () => pan(1, 0),
    r: () => change(WHOLE),
    "[": () => gain(-3),
    "]": () => gain(3),
    v: () => change({ style: state.style === "wiggle" ? "density" : "wiggle" }),
    c: () => change({ colours: state.colours === "grey" ? "diverging" : "grey" }),
    h: () => change({ header: !state.header }),
    m: () => change({ marks: !state.marks }),
  };
  for (let panel = 0; panel < panelCount; panel++) actions[panel + 1] = () => change({ panel });
  addEventListener(
    "keydown",
    (event) => {
      const action = actions[event.key?.toLowerCase()];
      // A list keeps its up and down arrows; the other keys go on working after a choice in it.
      const typing = event.target.closest?.(
        "input:not([type=checkbox]), textarea, select:not(.workbench *), dialog",
      );
      if (!action || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action(event.shiftKey);
    },
    { signal },
  );
}
