// How far a batch has come.

const ORDER = ["succeeded", "running", "queued", "failed", "cancelled"];

/** "2 succeeded, 1 failed": its datasets, by the status of their last step. */
export const tally = ({ counts }) =>
  ORDER.filter((status) => counts[status])
    .map((status) => `${counts[status]} ${status}`)
    .join(", ");
