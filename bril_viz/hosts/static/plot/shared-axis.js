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

  /** The choices that all these plots have in common, with this one's own range of y. */
  get choices() {
    if (!this.entry) return {};
    const { app, spec, entry } = this.plot;
    const { range, zoomed, tool, hidden = [] } = app.store.get(this.entry) ?? {};
    const own = !spec.y.categories && app.store.get(entry)?.box?.[1];
    return { zoomed, tool, hidden, box: range ? [range, own || spec.ranges[1]] : null };
  }

  /** Pass the reader's choices in this plot on to all of them. */
  lead({ box, ...others }) {
    this.plot.record(this.entry, box === undefined ? others : { ...others, range: box?.[0] });
  }

  /** Move to a new selection if none of it is in view. */
  reveal() {
    if (!this.entry) return;
    const { app, spec, choices, framing } = this.plot;
    const rows = app.store.get("selection");
    const time = spec.layers.find((layer) => layer.linked && layer.time)?.time;
    if (!time || !rows?.length || rows === app.store.get("revealed")) return;
    app.store.reset({ revealed: rows }, true);
    const [low, high] = { own: choices.box, closeup: spec.closeup, all: spec.ranges }[framing][0];
    let [first, last] = [Infinity, -Infinity];
    for (const row of rows) {
      if (time[row] >= low && time[row] <= high) return;
      first = Math.min(first, time[row]);
      last = Math.max(last, time[row]);
    }
    const room = Math.max(MARGIN * (last - first), (high - low - (last - first)) / 2);
    this.plot.record(this.entry, { range: [first - room, last + room] });
  }
}
