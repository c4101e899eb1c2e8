// The control for one value. Each has `read()`, which gives undefined while the value is left to its default.

import { h, uniqueId } from "../lib/dom.js";
import { plain } from "../lib/format.js";
import { select } from "../lib/widgets.js";
import { armsOf, choicesOf, isHeaderKey, isNumber, numberProblem } from "./schema.js";

/** Text that is not a number stays text, so that the service can name it in its answer. */
export function parseValue(text) {
  if (text === "true" || text === "false") return text === "true";
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

export const splitList = (text) => text.split(/[\s,;]+/).filter(Boolean);

const keyText = (key) => (key instanceof Object ? `${key.byte}:${key.type ?? "int32"}` : key);

function parseKey(text) {
  const [, byte, type] = text.match(/^(\d+)(?::(\w+))?$/) ?? [];
  return byte ? { byte: Number(byte), type: type ?? "int32" } : text;
}

function textInput(text, parse, attributes) {
  const input = h("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: "false",
    value: text ?? "",
    ...attributes,
  });
  input.read = () => (input.value.trim() ? parse(input.value.trim()) : undefined);
  return input;
}

function keyInput(text, parse, context, placeholder) {
  const list = h(
    "datalist",
    { id: uniqueId() },
    context.headerKeys.map((value) => h("option", { value })),
  );
  return Object.assign(textInput(text, parse, { list: list.id, placeholder }), { extra: list });
}

function choiceInput(choices, value, usual) {
  const others = choices.filter((choice) => choice !== usual);
  const options = [
    ["", usual == null ? "auto" : plain(usual)],
    ...others.map((choice) => [choice, plain(choice)]),
  ];
  const input = select(options, others.includes(value) ? value : "");
  input.read = () => others.find((choice) => String(choice) === input.value);
  return input;
}

function checkInput(value, usual) {
  const input = h("input", { type: "checkbox", checked: value ?? usual });
  input.read = () => (input.checked === usual ? undefined : input.checked);
  return input;
}

/** Values of mixed form, such as a number or a list: JSON if it parses, else a word or a list. */
function parseAnything(text) {
  try {
    return JSON.parse(text);
  } catch {
    return splitList(text).length > 1 ? splitList(text).map(parseValue) : text;
  }
}

export function inputFor(schema, value, context, required) {
  const arms = armsOf(schema, context.root);
  const [arm] = arms;
  const usual = schema.default;
  const placeholder = required ? null : usual == null || usual.length === 0 ? "auto" : plain(usual);
  const text = value == null ? "" : [value].flat().map(keyText).join(", ");
  if (isHeaderKey(arms)) return keyInput(text, parseKey, context, "name or byte");
  if (arms.every(choicesOf)) return choiceInput(arms.flatMap(choicesOf), value, usual);
  if (arms.length > 1)
    return textInput(value instanceof Object ? JSON.stringify(value) : text, parseAnything, { placeholder });
  if (arm.type === "boolean")
    return usual == null ? choiceInput([true, false], value, usual) : checkInput(value, usual);
  if (arm.type === "array") {
    if (arm.items && isHeaderKey(armsOf(arm.items, context.root)))
      return keyInput(text, (given) => splitList(given).map(parseKey), context, placeholder);
    return textInput(text, (given) => splitList(given).map(parseValue), { placeholder });
  }
  if (!isNumber(arm)) return textInput(text, (given) => given, { maxlength: arm.maxLength });
  const input = textInput(text, parseValue, { inputmode: "decimal", placeholder });
  input.problem = () => (input.read() === undefined ? null : numberProblem(input.read(), arm));
  return input;
}
