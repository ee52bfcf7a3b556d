// Unpacks the columns that explorer/packing.py makes.

/** @typedef {[kind: string, first: number | null, text: string]} Packed */

/** @type {Record<string, {new(buffer: ArrayBuffer): ArrayLike<number>, BYTES_PER_ELEMENT: number}>} */
const ARRAYS = { uint8: Uint8Array, int8: Int8Array, int16: Int16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

/** @param {Packed} packed @returns {Promise<any>} */
export async function unpack([kind, first, text]) {
  const inflated = await inflate(fromBase64(text));
  if (kind === "json") return JSON.parse(new TextDecoder().decode(inflated));
  const values = new ARRAYS[kind](interleaved(inflated, ARRAYS[kind].BYTES_PER_ELEMENT));
  return first === null ? values : summed(values, first);
}

/** @param {Uint8Array<ArrayBuffer>} deflated */
async function inflate(deflated) {
  const stream = new DecompressionStream("deflate");
  const [writer, reader] = [stream.writable.getWriter(), stream.readable.getReader()];
  writer.write(deflated);
  writer.close();
  const chunks = [];
  for (let chunk; (chunk = (await reader.read()).value); ) chunks.push(chunk);
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

/** @param {string} text */
function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** @param {Uint8Array} planes @param {number} size */
function interleaved(planes, size) {
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0, from = 0; plane < size; plane++) {
    for (let to = plane; to < bytes.length; to += size) bytes[to] = planes[from++];
  }
  return bytes.buffer;
}

/** @param {ArrayLike<number>} steps @param {number} sum */
function summed(steps, sum) {
  const sums = new Float64Array(steps.length);
  for (let at = 0; at < steps.length; at++) sums[at] = sum += steps[at];
  return sums;
}

/** Unpacks a column, or each column of a table. @param {Packed | Record<string, Packed>} packed @returns {Promise<any>} */
export async function unpackAll(packed) {
  if (Array.isArray(packed)) return unpack(packed);
  return Object.fromEntries(await Promise.all(Object.entries(packed).map(async ([key, column]) => [key, await unpack(column)])));
}
