// Reads the packets of hosts/packet.py. Arrays become flat typed arrays with a `shape`.

const TYPES = {
  i1: Int8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  f4: Float32Array,
  f8: Float64Array,
};

const text = (bytes) => new TextDecoder().decode(bytes);

/** Undo packet.py's `_differences`. */
function sumPlanes(bytes, rows) {
  const out = new Uint8Array(bytes.length);
  const width = bytes.length / rows;
  for (let plane = 0, at = 0; plane < width; plane++) {
    for (let i = plane, sum = 0; i < out.length; i += width) {
      sum = (sum + bytes[at++]) & 255;
      out[i] = sum;
    }
  }
  return out;
}

function readArray(bytes, { type, shape, low, step, planes }) {
  if (type === "text") return JSON.parse(text(bytes));
  let array = new TYPES[type]((planes ? sumPlanes(bytes, shape[0]) : bytes.slice()).buffer);
  if (step) array = Float64Array.from(array, (level) => (level < 0 ? NaN : low + level * step));
  return Object.assign(array, { shape });
}

/**
 * The message in `bytes`, or null if it builds on arrays that this page never got.
 * New arrays are added to `held`; a scene also drops those that it does not use.
 */
export function unpack(bytes, held) {
  const start = 8 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(4, true);
  const { body, arrays, used } = JSON.parse(text(bytes.subarray(8, start)));
  for (const [name, entry] of Object.entries(arrays)) {
    const from = start + entry.offset;
    held.set(name, readArray(bytes.subarray(from, from + entry.bytes), entry));
  }
  if (!used.every((name) => held.has(name))) return null;
  if (body.type === "scene") {
    const keep = new Set(used);
    for (const name of held.keys()) if (!keep.has(name)) held.delete(name);
  }
  const revive = (value) => {
    if (value === null || typeof value !== "object") return value;
    if (value.$array) return held.get(value.$array);
    for (const key of Object.keys(value)) value[key] = revive(value[key]);
    return value;
  };
  return revive(body);
}
