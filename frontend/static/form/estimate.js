// What a job would cost, asked of the service whenever the form rests.

import { post } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { bytes, duration } from "../lib/format.js";
import { message } from "../lib/widgets.js";
import { withLabels } from "../trust/labels.js";

const PAUSE = 500; // In ms.

const figure = (value, label) => h(".figure", h("b", value), h("span", label));

function figures({ output_bytes: output, disk_bytes: disk, cpu_seconds: seconds, free_bytes: free }, jobs) {
  return [
    h(
      ".figures",
      figure(bytes(output), "output"),
      figure(bytes(disk), free == null ? "disk" : `disk, of ${bytes(free)} free`),
      figure(duration(Math.max(seconds, 1)).replace(".0 ", " "), "CPU time"),
    ),
    h(
      "p.help",
      jobs > 1 ? `Estimates for one of the ${jobs} jobs.` : "Estimates. The workers share the CPU time.",
    ),
  ];
}

/** `show(spec, jobs)` on the result asks again, unless only the name has changed. */
export function estimatePanel(signal) {
  const element = h(".estimate", { role: "status", "aria-label": "Estimate" });
  const next = latest(signal);
  let asked;

  async function ask(spec, jobs) {
    const current = next();
    try {
      const { estimate } = await post("/spec/check", spec, current);
      fill(element, estimate ? figures(estimate, jobs) : h("p.help", "No estimate until the file is read."));
    } catch (error) {
      if (aborted(error)) return;
      fill(element, h("p.problem", withLabels(message(`This job cannot run as it is. ${error.message}`))));
    }
    element.classList.remove("stale");
  }
  const later = debounce(ask, PAUSE, signal);

  element.show = ({ name: _name, ...spec }, jobs) => {
    if (JSON.stringify([spec, jobs]) === asked) return;
    asked = JSON.stringify([spec, jobs]);
    next();
    element.classList.add("stale");
    if (spec.dataset) later(spec, jobs);
  };
  return element;
}
