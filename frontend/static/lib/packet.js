// Pictures arrive as a JSON header and raw arrays; see recon_core/views/packet.py.

const TYPES = { float32: Float32Array, uint8: Uint8Array };

/** The header, with each array under its name, flat. */
export function decodePacket(buffer) {
  let offset = 4 + new DataView(buffer).getUint32(0, true);
  const picture = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, offset - 4)));
  for (const { name, type, shape } of picture.arrays) {
    picture[name] = new TYPES[type](
      buffer,
      offset,
      shape.reduce((product, size) => product * size, 1),
    );
    offset += Math.ceil(picture[name].byteLength / 4) * 4;
  }
  return picture;
}

export function rowsOf(flat, columns) {
  return Array.from({ length: flat.length / columns }, (_, row) =>
    flat.subarray(row * columns, (row + 1) * columns),
  );
}

/** The outer edges of an axis's cells. */
export const edges = ({ first, step, cells }) => [first - step / 2, first + (cells - 0.5) * step];
