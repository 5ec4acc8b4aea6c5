// Keeps the plots of one `Axis.shared` on the same stretch of x. Each keeps its own range of y.

/** A selection that is brought into view gets this many times its length on either side. */
const MARGIN = 1;

export class SharedAxis {
  constructor(plot) {
    this.plot = plot;
  }

  /** The plots on this one's axis, from the top. The first has the tools for all. */
  get group() {
    const { app, spec } = this.plot;
    const panels = spec.x.shared ? (app.view.panels[app.step] ?? []) : [];
    const group = panels.filter((panel) => panel.x?.shared === spec.x.shared);
    return group.includes(spec) ? group : [spec];
  }

  /** Take up the stretch that the other plots show. */
  join() {
    const { app, spec, choices } = this.plot;
    this.common = null;
    if (!spec.x.shared) return;
    const key = JSON.stringify([app.view.path, "shared axis", spec.x.shared]);
    if (!app.memory.has(key)) app.memory.set(key, { hidden: new Set() });
    this.common = app.memory.get(key);
    this.#reveal();
    const { range, zoomed, tool, hidden } = this.common;
    const own = !spec.y.categories && choices.box?.[1];
    const box = range ? [range, own || spec.ranges[1]] : null;
    Object.assign(choices, { zoomed, tool, hidden, box });
  }

  /** Pass the reader's choices in this plot on to all of them. */
  lead({ box, ...others }) {
    Object.assign(this.common, others, box !== undefined && { range: box?.[0] });
    this.plot.app.store.set("shared axis", this.common);
  }

  hear(name) {
    if (!this.common || !this.plot.el.isConnected) return;
    if (name === "selection" && this.#reveal()) this.lead({});
    if (name !== "shared axis") return;
    this.join();
    this.plot.refresh();
  }

  /** Move to a new selection if none of it is in view. Returns whether the stretch changed. */
  #reveal() {
    const { app, spec } = this.plot;
    const { common } = this;
    const rows = app.store.get("selection");
    const time = spec.layers.find((layer) => layer.linked && layer.time)?.time;
    if (!time || !rows?.length || rows === common.revealed) return false;
    common.revealed = rows;
    const usual = spec.closeup && (common.zoomed ?? spec.zoomed) ? spec.closeup : spec.ranges;
    const [low, high] = common.range ?? usual[0];
    let [first, last] = [Infinity, -Infinity];
    for (const row of rows) {
      if (time[row] >= low && time[row] <= high) return false;
      first = Math.min(first, time[row]);
      last = Math.max(last, time[row]);
    }
    const room = Math.max(MARGIN * (last - first), (high - low - (last - first)) / 2);
    common.range = [first - room, last + room];
    return true;
  }
}
