// A sweep: the same job for each of several values of one parameter.

import { fill, h } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { withValue } from "../lib/paths.js";
import { select } from "../lib/widgets.js";
import { leaf, setProblem } from "./fields.js";
import { parseValue, splitList } from "./inputs.js";
import { armsOf, choicesOf, isNumber, resolve } from "./schema.js";

const MOST_VALUES = 12;

/** {key, title, list, suggestion} for the parameters under `key` that take a number or a word. */
function parameters(key, schema, root) {
  const [arm] = armsOf(schema, root);
  if (arm.properties)
    return Object.entries(arm.properties).flatMap(([name, inner]) =>
      parameters(`${key}.${name}`, inner, root),
    );
  const choices = arm.type === "boolean" ? [false, true] : choicesOf(arm);
  const list =
    arm.type === "array" &&
    !arm.prefixItems &&
    (arm.minItems ?? 1) <= 1 &&
    isNumber(armsOf(arm.items, root)[0]);
  if (choices?.length < 2 || !(choices || list || isNumber(arm))) return [];
  const spread =
    schema.default > 0 &&
    [0.5, 1, 2]
      .map((factor) => schema.default * factor)
      .map((value) => (arm.type === "integer" ? Math.ceil(value) : value));
  const suggestion =
    choices ??
    (spread ? [...new Set(spread.filter((value) => !(value > arm.maximum || value < arm.minimum)))] : []);
  return [
    { key, list, suggestion, title: `${schema.title ?? key}${schema.unit ? ` (${schema.unit})` : ""}` },
  ];
}

function sweepable(root, method) {
  const { mapping } = root.properties.method.discriminator;
  const methods = root.properties.method.oneOf.map((arm) => choicesOf(resolve(arm, root).properties.name)[0]);
  return [
    { key: "method.name", title: "Method", suggestion: methods },
    ...parameters("method", { $ref: mapping[method] }, root),
    ...parameters("window", root.properties.window, root),
  ];
}

/** `variants(spec)` on the result gives a {spec, label} for each job, or null if the values will not do. */
export function sweepChooser({ root }, initial) {
  const values = h("input", { type: "text", value: initial.values ?? "", placeholder: "such as 16, 32, 64" });
  const valuesField = leaf(
    "sweep",
    { title: "Values", description: "One job for each, ranked by blind SNR." },
    values,
  );
  const choice = select(
    [],
    "",
    (key) => (values.value = known.find((item) => item.key === key)?.suggestion.join(", ") ?? ""),
  );
  let [known, method] = [[], null];
  const chosen = () => known.find(({ key }) => key === choice.value);
  const list = () => [...new Set(splitList(values.value))].map(parseValue);

  function refresh(spec) {
    if (spec.method.name !== method) {
      const wanted = method === null ? initial.parameter : choice.value;
      known = sweepable(root, (method = spec.method.name));
      fill(
        choice,
        h("option", { value: "" }, "Nothing: one job"),
        known.map(({ key, title }) => h("option", { value: key }, title)),
      );
      choice.value = known.some(({ key }) => key === wanted) ? wanted : "";
    }
    valuesField.hidden = !chosen();
  }

  function variants(spec) {
    if (!chosen()) return [{ spec }];
    const { key, list: wrap } = chosen();
    const problem =
      list().length < 2 || list().length > MOST_VALUES
        ? `Give 2 to ${MOST_VALUES} values, with commas between them.`
        : spec.holdout === 0 && !spec.reference
          ? "A sweep is ranked by the blind test. Set its share above 0."
          : null;
    setProblem(valuesField, problem);
    if (problem) return null;
    return list().map((value) => {
      if (key !== "method.name")
        return {
          spec: withValue(spec, key, wrap ? [value] : value),
          label: `${key.replace("method.", "")} = ${plain(value)}`,
        };
      return {
        spec: { ...spec, method: value === method ? spec.method : { name: value } },
        label: spec.name && `method = ${value}`,
      };
    });
  }

  const element = h(".fields.pair", leaf("sweep-parameter", { title: "Sweep" }, choice), valuesField);
  const state = () =>
    chosen() ? { parameter: choice.value, values: values.value } : { parameter: null, values: null };
  return Object.assign(element, { refresh, variants, state, count: () => (chosen() ? list().length : 0) });
}
