// The choice of panels, and how amplitudes are drawn.

import { h } from "../lib/dom.js";
import { labelled, menu, segments } from "../lib/widgets.js";
import { headerControls } from "./headers.js";
import { clamp, DISPLAY, LIMITS } from "./state.js";

function numberInput(key, step, change, title) {
  const [min, max] = LIMITS[key];
  const onchange = ({ target }) =>
    change({ [key]: target.value === "" ? DISPLAY[key] : clamp(Number(target.value), [min, max]) });
  return h("input.short", {
    type: "number",
    min,
    max,
    step,
    title,
    placeholder: DISPLAY[key] === 0 && key !== "gain" ? "off" : null,
    onchange,
  });
}

/** `names` label the panels. `sync(state)` on the result updates the controls. */
export function toolbar(names, extras, change, { words, lead }) {
  const choices = [
    [null, "All", "Side by side (0)"],
    ...names.map((name, index) => [index, name, `Alone (${index + 1}); F flips`]),
  ];
  const groups = {
    panel: segments("Panels", choices, null, (panel) => change({ panel })),
    style: segments(
      "Style",
      [
        ["density", "Density"],
        ["wiggle", "Wiggle"],
      ],
      null,
      (style) => change({ style }),
    ),
    colours: segments(
      "Colours",
      [
        ["grey", "Grey"],
        ["diverging", "Diverging"],
      ],
      null,
      (colours) => change({ colours }),
    ),
  };
  const clip = numberInput("clip", 0.5, change, "The percentile of amplitudes at which the scale ends");
  const gain = numberInput("gain", 3, change, "Applied to all panels alike");
  const agc = numberInput(
    "agc",
    100,
    change,
    "The window of the automatic gain control; all panels get the same gain",
  );
  const marks = h("input", { type: "checkbox", onchange: () => change({ marks: marks.checked }) });
  const [low, high] = ["low", "high"].map((key) =>
    numberInput(key, "any", change, `The ${key} corner of a band-pass, for display only`),
  );
  const headers = headerControls(words, change);
  const more = menu(
    "Display",
    h(
      ".settings",
      groups.colours,
      labelled("Clip", clip, "%"),
      h(".row.tight", labelled("Band-pass from", low), labelled("to", high, "Hz")),
      h("label.control", { title: "Show which traces are new or missing" }, marks, "Marks"),
      headers,
    ),
  );
  const element = h(
    ".toolbar",
    h(".row", lead, names.length > 1 && groups.panel, extras),
    h(
      ".row",
      groups.style,
      labelled("Gain", gain, "dB"),
      labelled("AGC", agc, "ms"),
      more,
    ),
  );
  element.sync = (state) => {
    for (const [key, group] of Object.entries(groups)) group.press(state[key]);
    [clip.value, gain.value, agc.value, marks.checked] = [
      state.clip,
      state.gain,
      state.agc || "",
      state.marks,
    ];
    [low.value, high.value] = [state.low || "", state.high || ""];
    headers?.sync(state);
    for (const control of [agc, low, high, ...groups.style.children]) control.disabled = state.slice !== null;
  };
  return element;
}
