// Uploads in parts, which go on from where they stopped after a break.

import { ApiError, get, post, PREFIX, remove } from "./api.js";
import { sleep } from "./dom.js";
import { served } from "./root.js";

const PART_BYTES = 32 * 2 ** 20;
const ATTEMPTS = 30;
const RETRY_STATUSES = [0, 409, 502, 503, 504]; // 409: the service has more or fewer bytes than we thought.

/** fetch() tells nothing of an upload's progress, hence the older interface. */
function sendPart(path, offset, part, onprogress, signal) {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("PATCH", served(PREFIX + path));
    request.setRequestHeader("Upload-Offset", offset);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded }) => onprogress(offset + loaded);
    request.onload = () =>
      request.status < 300
        ? resolve(request.response)
        : reject(new ApiError(request.status, request.response ?? {}));
    request.onerror = () =>
      reject(
        new ApiError(0, { detail: "The connection broke. Choose the same file again to go on from here." }),
      );
    request.onabort = () => reject(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener("abort", () => request.abort(), { once: true });
    request.send(part);
  });
}

/** Returns the id of the new dataset; if `joined`, that of the upload. `onprogress` hears the bytes sent. */
export async function upload(file, onprogress, signal, joined = false) {
  if (!file.size) throw new Error("The file is empty. Choose a SEG-Y or SU file.");
  const memo = `${joined ? "joined" : "upload"} ${file.size} ${file.lastModified} ${file.name}`;
  const earlier =
    localStorage.getItem(memo) && (await get(`/uploads/${localStorage.getItem(memo)}`).catch(() => null));
  let state =
    earlier || (await post("/uploads", { name: file.name.slice(0, 200), size_bytes: file.size, joined }));
  const done = () => state.dataset || (joined && state.offset === file.size);
  const path = `/uploads/${state.id}`;
  localStorage.setItem(memo, state.id);
  for (let failures = 0; !done(); ) {
    try {
      if (failures)
        state = await sleep(Math.min(500 * failures, 4000), signal).then(() => get(path, {}, signal));
      if (!done())
        state = await sendPart(
          path,
          state.offset,
          file.slice(state.offset, state.offset + PART_BYTES),
          onprogress,
          signal,
        );
      failures = 0;
    } catch (error) {
      const passing = RETRY_STATUSES.includes(error.status);
      if (passing && ++failures < ATTEMPTS) continue;
      if (!passing) localStorage.removeItem(memo);
      if (signal.aborted) await remove(path).catch(() => {}); // What is left over is swept in any case.
      throw error;
    }
  }
  if (!joined) localStorage.removeItem(memo); // A joined one may yet be chosen again, with other files.
  return state.dataset ?? state.id;
}

/** One dataset of all the files, in the order of their names. */
export async function uploadAsOne(files, onprogress, signal) {
  const uploads = [];
  let before = 0;
  for (const file of files.toSorted((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }))) {
    uploads.push(await upload(file, (sent) => onprogress(before + sent), signal, true));
    before += file.size;
  }
  const { id } = await post("/datasets/join", { uploads }, signal);
  for (const [memo, kept] of Object.entries(localStorage))
    if (uploads.includes(kept)) localStorage.removeItem(memo);
  return id;
}
