// From true amplitudes to what is drawn. All panels get the same gain and the same limit.

/** One over the running RMS down each column, as in AGC. `half` is half the window, in rows. */
function agcGains({ values, x, y }, half) {
  const [columns, rows] = [x.cells, y.cells];
  const gains = new Float32Array(values.length);
  const energy = new Float64Array(rows + 1);
  for (let column = 0; column < columns; column++) {
    for (let row = 0; row < rows; row++)
      energy[row + 1] = energy[row] + (values[row * columns + column] || 0) ** 2;
    const floor = (1e-8 * energy[rows]) / rows; // Keeps a mute from being blown up.
    for (let row = 0; row < rows; row++) {
      const [low, high] = [Math.max(row - half, 0), Math.min(row + half + 1, rows)];
      gains[row * columns + column] = 1 / Math.sqrt((energy[high] - energy[low]) / (high - low) + floor);
    }
  }
  return gains;
}

/** The magnitude below which `percent` of the non-zero values lie. */
export function percentile(values, percent) {
  const stride = Math.max(1, values.length / 60_000);
  const sizes = [];
  for (let place = 0; place < values.length; place += stride) {
    const size = Math.abs(values[Math.floor(place)]);
    if (size > 0 && size < Infinity) sizes.push(size);
  }
  const sorted = Float32Array.from(sizes).sort();
  return sorted[Math.round(((sorted.length - 1) * percent) / 100)] ?? 0;
}

/**
 * The values to draw for each picture, and the limit of the shared scale.
 *
 * A panel's AGC comes from its `basis`, the output, so that a small difference stays small.
 * The limit comes from the first basis that holds anything.
 */
export function displayed(panels, { clip, gain, agc }, timeDown) {
  const cache = new Map();
  const scaled = (picture, basis) => {
    if (!agc || !timeDown) return picture.values;
    if (!cache.has(basis)) cache.set(basis, agcGains(basis, Math.max(1, Math.round(agc / 2 / basis.y.step))));
    const gains = cache.get(basis);
    return picture.values.map((value, cell) => value * (gains[cell] < Infinity ? gains[cell] : 0));
  };
  let limit = 0;
  for (const { basis } of panels) limit ||= percentile(scaled(basis, basis), clip);
  return {
    values: panels.map(({ picture, basis }) => scaled(picture, basis)),
    limit: (limit || 1) / 10 ** (gain / 20),
  };
}

/** The picture with `factor` rows per sample, on a cubic through the samples. Traces are never mixed. */
export function interpolated(picture, factor) {
  const { x, y, values } = picture;
  if (factor < 2) return picture;
  const fine = new Float32Array(values.length * factor);
  for (let row = 0; row < y.cells * factor; row++) {
    const place = (row + 0.5) / factor - 0.5;
    const t = place - Math.floor(place);
    const [a, b, c, d] = [-1, 0, 1, 2].map(
      (shift) => x.cells * Math.min(Math.max(Math.floor(place) + shift, 0), y.cells - 1),
    );
    for (let column = 0; column < x.cells; column++) {
      const before = values[a + column],
        left = values[b + column],
        right = values[c + column],
        after = values[d + column];
      const bend = 2 * before - 5 * left + 4 * right - after + t * (3 * (left - right) + after - before);
      fine[row * x.cells + column] = left + 0.5 * t * (right - before + t * bend); // Catmull-Rom
    }
  }
  const step = y.step / factor;
  return {
    ...picture,
    values: fine,
    y: { first: y.first + (step - y.step) / 2, step, cells: y.cells * factor },
  };
}
