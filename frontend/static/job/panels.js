// The panels of a job: input, output, and a difference of the reader's choice.

/** In the order of how much each says about the result; the first that a job has is its default. */
const DIFFERENCES = {
  reference_difference: {
    choice: "Against the reference",
    title: "Output − reference",
    blank: "The reference has no traces here",
  },
  noise: { choice: "Removed noise (leakage)", title: "Removed noise (input − signal)", name: "Noise" },
  blind_difference: {
    choice: "On hidden traces",
    title: "Blind estimate − hidden traces",
    blank: "The blind test hid no trace here",
  },
  input_difference: { choice: "Against the input", title: "Output − input" },
  erratic: { choice: "Erratic noise", title: "Erratic noise", name: "Erratic" },
  reference: {
    choice: "The reference itself",
    title: "Reference",
    name: "Reference",
    blank: "The reference has no traces here",
  },
};

export const differenceChoices = (layers) =>
  Object.entries(DIFFERENCES)
    .filter(([layer]) => layers.includes(layer))
    .map(([layer, { choice }]) => [layer, choice]);

/** A blind test on a sample hides too few traces to fill a panel, so it is then not the default. */
export function chooseDifference(layers, wanted, holdout) {
  const known = differenceChoices(layers).map(([layer]) => layer);
  if (known.includes(wanted)) return wanted;
  return known.find((layer) => layer !== "blind_difference" || !holdout?.sampled);
}

export const differencePanel = (layer) => ({ name: "Difference", ...DIFFERENCES[layer], layer });

export function jobPanels(base, difference) {
  const panels = [
    { name: "Input", title: "Input", layer: "input" },
    { name: "Output", title: "Output", layer: "output" },
    differencePanel(difference),
  ];
  return panels.map((panel) => ({ ...panel, base, basis: 1 }));
}
