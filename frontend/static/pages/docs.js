// The API reference, from the service's own OpenAPI document.

import { helpText, resolve } from "../form/schema.js";
import { setTitle } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { plain, words } from "../lib/format.js";
import { served } from "../lib/root.js";
import { card, pageHead, table } from "../lib/widgets.js";

const LIMITS = { minimum: "≥", exclusiveMinimum: ">", maximum: "≤", exclusiveMaximum: "<" };
const joined = (parts, between) => parts.flatMap((part, index) => (index ? [between, part] : [part]));
const paragraphs = (text) => text?.split("\n\n").map((part) => h("p", helpText(part)));

function typeOf(schema = {}) {
  const name = schema.$ref?.split("/").at(-1);
  const arms = schema.anyOf ?? schema.oneOf;
  if (name) return h("a", { href: `#schema-${name}` }, name);
  if (arms) return joined(arms.map(typeOf), " | ");
  if (schema.enum || "const" in schema)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return ["list of ", typeOf(schema.items ?? schema.prefixItems?.[0])];
  const limits = Object.entries(LIMITS)
    .filter(([key]) => Math.abs(schema[key]) < 1e9)
    .map(([key, sign]) => ` ${sign} ${schema[key]}`);
  return [schema.format ?? schema.type ?? "any", limits.join(",")];
}

function valueRow(name, schema, required, description = schema.description) {
  const usual = required ? "required" : schema.default instanceof Object ? "" : plain(schema.default);
  return [
    h("code", name),
    h("span.wrap", typeOf(schema), schema.unit && ` (${schema.unit})`),
    usual,
    h("span.wrap", helpText(description)),
  ];
}

const valueTable = (first, rows) => rows.length > 0 && table([first, "Type", "Default", "Meaning"], rows);
const bodies = (content = {}) =>
  joined(
    Object.entries(content).map(([media, { schema }]) => [h("code", media), schema && [" ", typeOf(schema)]]),
    ", ",
  );

function operation(
  path,
  method,
  { summary, description, parameters = [], requestBody, responses, operationId },
  root,
) {
  const rows = parameters
    .map((item) => resolve(item, root))
    .map((item) => valueRow(`${item.name} (${item.in})`, item.schema, item.required, item.description));
  const answers = Object.entries(responses).map(([status, answer]) => [
    status,
    h("span.wrap", helpText(answer.description)),
    h("span.wrap", bodies(answer.content)),
  ]);
  return h(
    "details.fold.operation",
    { id: operationId },
    h(
      "summary",
      h("span.verb", { "data-verb": method }, method.toUpperCase()),
      h("code", path),
      h("span.muted", summary),
    ),
    h(
      ".stack",
      paragraphs(description),
      valueTable("Parameter", rows),
      requestBody && h("p", h("b", "Body: "), bodies(requestBody.content)),
      table(["Status", "Meaning", "Body"], answers),
    ),
  );
}

function model(name, schema) {
  const rows = Object.entries(schema.properties ?? {}).map(([key, inner]) =>
    valueRow(key, inner, schema.required?.includes(key)),
  );
  return h(
    "details.fold.operation",
    { id: `schema-${name}` },
    h("summary", h("code", name)),
    h(".stack", paragraphs(schema.description), valueTable("Key", rows) || h("p", typeOf(schema))),
  );
}

function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (target?.matches("details")) target.open = true;
  target?.scrollIntoView();
}

export async function show(main, _, signal) {
  setTitle("API reference");
  const response = await fetch(served("/openapi.json"), { signal });
  if (!response.ok)
    throw new Error(`The OpenAPI document did not load (status ${response.status}). Reload the page.`);
  const root = await response.json();
  const groups = new Map();
  for (const [path, methods] of Object.entries(root.paths)) {
    for (const [method, details] of Object.entries(methods)) {
      const tag = words(details.tags?.[0] ?? "other");
      groups.set(tag, [...(groups.get(tag) ?? []), operation(path, method, details, root)]);
    }
  }
  groups.set(
    "Schemas",
    Object.entries(root.components.schemas).map(([name, schema]) => model(name, schema)),
  );
  const head = pageHead(
    h("h1", "API reference"),
    `Version ${root.info.version}`,
    h("a.button", { href: "/openapi.json", download: "" }, "OpenAPI document"),
  );
  fill(
    main,
    h(
      ".narrow",
      head,
      h(".prose", paragraphs(root.info.description)),
      [...groups].map(([tag, items]) => card(tag, null, h(".folds", items))),
    ),
  );
  addEventListener("hashchange", reveal, { signal });
  reveal();
}
