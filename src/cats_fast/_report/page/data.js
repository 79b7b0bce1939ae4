// Unpacks what packing.py wrote.

const STORED_AS = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float64: Float64Array };

function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
}

async function unpackedArray({ type, deflated, origin, step, scale }) {
  if (type === "text") return inflated(deflated).json();
  const counts = new STORED_AS[type](await inflated(deflated).arrayBuffer());
  const numbers = new Float64Array(counts.length);
  for (let at = 0; at < counts.length; at++) numbers[at] = (origin + step * counts[at]) / scale;
  return numbers;
}

async function unpacked(value) {
  if (Array.isArray(value)) return Promise.all(value.map(unpacked));
  if (value?.constructor !== Object) return value;
  if ("deflated" in value) return unpackedArray(value);
  const entries = Object.entries(value).map(async ([key, own]) => [key, await unpacked(own)]);
  return Object.fromEntries(await Promise.all(entries));
}

const indices = (count) => Array.from({ length: count }, (_, index) => index);
