// The traces that a job edited, each with its reason. Those that were found wrongly can be kept in a rerun.

import { navigate } from "../lib/address.js";
import { get, jobPath, PREFIX, withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, plural, words } from "../lib/format.js";
import { button, card, select, table } from "../lib/widgets.js";
import { joined } from "./lists.js";

const TRACES_IN_SIGHT = 60;

export const tableLink = (job, name) =>
  h("a.button.quiet", { href: `${PREFIX}${jobPath(job.id)}/tables/${name}.csv`, download: true }, "CSV");

/** A table that is described by column, as a list of objects. */
export function recordsOf({ columns }) {
  const names = Object.keys(columns);
  const record = (_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]]));
  return (columns[names[0]] ?? []).map(record);
}

/** Brings a trace of the input to the middle of the sections. */
async function showTrace(bench, layout, base, trace) {
  const { at } = await get(`${base}/place`, { trace });
  const { along } = bench.state;
  const reach = (TRACES_IN_SIGHT / 2) * Math.abs(layout.dimensions[along].step);
  bench.change({ at, slice: null, x: [at[along] - reach, at[along] + reach], y: null, pointed: at });
  bench.scrollIntoView({ block: "center" });
}

/** `view` is {bench, layout, base}, if the job still has sections. */
export function reviewCard(job, report, view) {
  const described = report.conditioning?.tables?.edits;
  if (!described?.rows) return null;
  const [edits, kept] = [recordsOf(described), new Set()];
  const rerun = button("Run again, keeping these", () => {
    const keep = [...kept].map((trace) => ({ trace }));
    const edit = { ...job.spec.edit, ...joined(job.spec.edit, { keep }) };
    navigate(withQuery("/new", { from: job.id, spec: JSON.stringify({ edit }) }));
  });
  rerun.disabled = true;

  function keepBox({ trace, reason }) {
    const onchange = ({ target }) => {
      kept[target.checked ? "add" : "delete"](trace);
      rerun.disabled = !kept.size;
    };
    const label = `Keep trace ${trace} as recorded`;
    const box = h("input", { type: "checkbox", checked: kept.has(trace), onchange, "aria-label": label });
    return reason === "listed" ? "" : box;
  }
  const row = (edit) => [
    view
      ? button(count(edit.trace), () => showTrace(view.bench, view.layout, view.base, edit.trace), ".quiet")
      : edit.trace,
    edit.field_record,
    edit.channel,
    edit.action === "kill" ? "Replaced" : "Reversed",
    words(edit.reason),
    edit.detail,
    keepBox(edit),
  ];
  const body = h(".review");
  const columns = ["Trace", "Field record", "Channel", "Action", "Reason", "Evidence", "Keep"];
  const list = (reason) =>
    fill(body, table(columns, edits.filter((edit) => !reason || edit.reason === reason).map(row), [1, 2]));
  const reasons = Object.entries(report.conditioning.edits.by_reason).filter(([, number]) => number);
  const options = reasons.map(([reason, number]) => [reason, `${words(reason)} (${count(number)})`]);
  const filter = select([["", "All reasons"], ...options], "", list, { "aria-label": "Reason" });
  list("");
  const part =
    edits.length < described.rows ? `The first ${count(edits.length)} are listed; the CSV has all. ` : "";
  const hint = view ? "A click on a number shows the trace in the sections." : "";
  const note = `${plural(described.rows, "trace")}. ${part}${hint}`;
  return card("Edited traces", [filter, rerun, tableLink(job, "edits")], body, h("p.note", note));
}
