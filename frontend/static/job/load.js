// Fetching jobs and their results.

import { get, jobPath } from "../lib/api.js";

const unless = (status) => (error) => (error.status === status ? null : Promise.reject(error));

/** Jobs that have been deleted since are left out. */
export async function loadJobs(ids, signal) {
  return (await Promise.all(ids.map((id) => get(jobPath(id), {}, signal).catch(unless(404))))).filter(
    Boolean,
  );
}

export const loadReport = ({ id }, signal) => get(`${jobPath(id)}/report`, {}, signal);

/** {job, report, layout, base}. Once the job's dataset has gone or changed, `lost` says so in place of a layout. */
export async function loadResult(job, signal) {
  const base = `${jobPath(job.id)}/views`;
  let lost;
  const noLayout = (error) => {
    lost = error.message;
    return unless(409)(error);
  };
  const [report, layout] = await Promise.all([
    loadReport(job, signal),
    get(base, {}, signal).catch(noLayout),
  ]);
  return { job, report, layout, base, lost };
}
