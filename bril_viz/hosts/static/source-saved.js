// Stands in for Python in a saved file, where every view was computed beforehand.

import { unpack } from "./packet.js";

const name = (path) => JSON.stringify(path);

export class SavedSource {
  live = false;
  idle = true;

  constructor(bytes) {
    const { views, start, report, note } = unpack(bytes, new Map());
    this.views = new Map(views.map((view) => [name(view.path), view]));
    Object.assign(this, { start, report, note });
  }

  connect(app) {
    this.app = app;
    this.open(this.has(this.start) ? this.start : []);
  }

  has(path) {
    return this.views.has(name(path));
  }

  open(path, step) {
    const view = this.views.get(name(path));
    const { shared } = this.views.get(name(view.owner));
    const report = path.length ? [] : this.report;
    this.app.receive({ ...view, shared, report });
    if (step != null) this.app.go(step);
  }

  /** Remember the step and the shared state, for when the reader comes back to this view. */
  send(message) {
    const view = this.views.get(name(message.path));
    if (message.type === "step") view.step = message.step;
    if (message.type === "share") {
      this.views.get(name(view.owner)).shared[message.name] = message.value;
    }
  }

  dispose() {}
}
