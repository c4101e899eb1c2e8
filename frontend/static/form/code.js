// The same job as JSON and as a curl command. JSON pasted here fills the form.

import { PREFIX } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { served } from "../lib/root.js";
import { card, copyButton, segments } from "../lib/widgets.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(spec, needsToken) {
  return [
    `curl ${quoted(`${location.origin}${served(PREFIX)}/jobs`)}`,
    needsToken && '-H "Authorization: Bearer $SEISRECON_TOKEN"',
    "-H 'Content-Type: application/json'",
    `--data-raw ${quoted(JSON.stringify(spec, null, 2))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}

export function codeCard(needsToken, load) {
  let [language, spec] = ["json", {}];
  const problem = h("p.problem", { role: "alert" });
  const text = h("textarea.code", { spellcheck: "false", wrap: "off", rows: 9 });
  const render = () => {
    text.value = language === "json" ? JSON.stringify(spec, null, 2) : curl(spec, needsToken);
    [text.readOnly, text.ariaLabel] = [
      language !== "json",
      language === "json" ? "The job as JSON" : "The job as curl",
    ];
    fill(problem);
  };
  text.addEventListener("change", async (event) => {
    event.stopPropagation();
    try {
      await load(JSON.parse(text.value));
    } catch (error) {
      fill(problem, error.message);
    }
  });
  const tabs = segments(
    "Format",
    [
      ["json", "JSON"],
      ["curl", "curl"],
    ],
    language,
    (chosen) => {
      tabs.press((language = chosen));
      render();
    },
  );
  const element = card("For scripts", [tabs, copyButton(text)], text, problem);
  element.show = (changed) => {
    spec = changed;
    render();
  };
  return element;
}
