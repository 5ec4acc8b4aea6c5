// The state that the panels of a view, and of its tabs, share: "selection", "basis" and any other.
// Python draws figures from it too, in scenes/on_screen.py.

/** Convert a value for JSON: a typed array with a `shape` becomes nested lists. */
function plain(value) {
  if (!ArrayBuffer.isView(value)) return value;
  if (value.shape?.length !== 2) return Array.from(value);
  const [n, p] = value.shape;
  return Array.from({ length: n }, (_, i) => Array.from(value.subarray(i * p, (i + 1) * p)));
}

/** Convert nested lists of numbers back to a typed array with a `shape`. */
function flat(value) {
  if (!Array.isArray(value) || typeof value[0]?.[0] !== "number") return value;
  return Object.assign(Float64Array.from(value.flat()), { shape: [value.length, value[0].length] });
}

export class Store {
  #values = new Map();
  #listeners = new Set();

  constructor(sync) {
    this.sync = sync;
  }

  get(name) {
    return this.#values.get(name);
  }

  /** Change a value in this page alone, which is cheap enough for every frame. */
  set(name, value) {
    this.#values.set(name, flat(value));
    for (const listener of this.#listeners) listener(name);
  }

  /** Change a value here and in Python's `View.shared`. */
  share(name, value) {
    this.set(name, value);
    this.sync(name, plain(value));
  }

  /** Call `listener(name)` after each change, until the returned function is called. */
  listen(listener) {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  reset(values, keepOthers) {
    if (!keepOthers) this.#values.clear();
    for (const [name, value] of Object.entries(values)) this.#values.set(name, flat(value));
  }
}
