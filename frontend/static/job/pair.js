// Two compared jobs, and the one less the other.

import { query, remember, reopen } from "../lib/address.js";
import { labelled, select } from "../lib/widgets.js";

/** {panels(layer), choice}. `panels` is null unless a pair is chosen; of just two jobs, they are at first. */
export function pairOf(results) {
  const pairs = results.flatMap((first, index) => results.slice(index + 1).map((second) => [first, second]));
  const keyOf = (pair) => pair.map(({ letter }) => letter).join("");
  const titleOf = (pair) => pair.map(({ letter }) => letter).join(" − ");
  const wanted = query().get("pair") ?? (results.length === 2 ? keyOf(results) : "none");
  const pair = pairs.find((each) => keyOf(each) === wanted);
  const choose = (key) => {
    remember({ pair: key, panel: null });
    reopen();
  };
  const options = [["none", "None"], ...pairs.map((each) => [keyOf(each), titleOf(each)])];
  const choice = pairs.length > 0 && labelled("Difference", select(options, pair ? wanted : "none", choose));

  function panels(layer, blank) {
    const [first, second] = pair;
    const difference = {
      base: first.base,
      query: { minus: second.job.id },
      blank: "No traces at the same places",
    };
    const shown = [
      ...pair.map(({ base, name, letter }) => ({ name: letter, title: name, base, blank })),
      { name: titleOf(pair), title: titleOf(pair), ...difference },
    ];
    // All three take their gain from the first job's output, so that a small difference looks small.
    const basis = { base: first.base, layer: "output", hidden: true };
    const drawn = shown.map((panel) => ({ ...panel, layer, basis: layer === "output" ? 0 : shown.length }));
    return layer === "output" ? drawn : [...drawn, basis];
  }
  return { panels: pair && panels, choice };
}
