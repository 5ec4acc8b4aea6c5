// A plot: SVG axes, and above them one canvas on which all the layers are drawn.
// A layer kind is the default export of layers/KIND.js: `draw(layer, frame)`, and optionally
// `hit(layer, frame, x, y)`, `drag(layer, frame, hit, x, y, done)`, `swatch(layer, frame)`, and
// `enclose`, which finds the rows in a lasso if the layer has no `xy`.

import { fill, h } from "../dom.js";
import { Axes } from "../plot/axes.js";
import { Frame, fitBox, projector } from "../plot/frame.js";
import { legend } from "../plot/legend.js";
import { Pointer } from "../plot/pointer.js";
import { SharedAxis } from "../plot/shared-axis.js";
import { toolbar } from "../plot/toolbar.js";

/** How long each picture of a plot's lead-in is shown. */
const LEAD_IN_MS = 700;

/** A layer with the values that `by_position` gives it, once its cursor has been dragged. */
function atCursor(layer, store) {
  const index = store.get("cursors")?.[layer.cursor]?.index;
  if (index === undefined || !layer.by_position) return layer;
  const moved = Object.entries(layer.by_position).map(([name, values]) => [name, values[index]]);
  return { ...layer, ...Object.fromEntries(moved) };
}

export default class Plot {
  constructor(el, app) {
    Object.assign(this, { el, app });
    this.head = h("div.bv-plot-head");
    this.canvas = h("canvas");
    this.body = h("div.bv-plot-body", {}, this.canvas);
    this.legend = h("div.bv-legend");
    fill(el, this.head, this.body, this.legend);
    this.axes = new Axes(this);
    this.pointer = new Pointer(this);
    this.sharedAxis = new SharedAxis(this);
    this.unlisten = app.store.listen((name) => {
      if (!this.spec || !el.isConnected) return;
      if (name === "selection") this.sharedAxis.reveal();
      if (name === this.entry || name === this.sharedAxis.entry) this.refresh();
      else if (this.#follows(name)) this.redraw();
    });
    this.observer = new ResizeObserver(() => {
      if (this.size !== `${this.body.clientWidth} ${this.body.clientHeight}`) this.layout();
    });
    this.observer.observe(this.body);
  }

  update(spec) {
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#showInTurn([...(still ? [] : (spec.lead_in ?? [])), spec]);
  }

  leave() {
    clearTimeout(this.timer);
  }

  #showInTurn([spec, ...later]) {
    this.leave();
    if (later.length) this.timer = setTimeout(() => this.#showInTurn(later), LEAD_IN_MS);
    const { path, owner } = this.app.view;
    const tab = path[owner.length] ?? "";
    this.spec = spec;
    // The names under which the store has the reader's choices.
    this.entry = `${tab}/plot ${spec.identity}`;
    this.sharedAxis.entry = spec.x.shared && `${tab}/axis ${spec.x.shared}`;
    this.el.style.height = `${spec.height}px`;
    this.el.classList.toggle("bv-bare", spec.bare);
    this.el.classList.toggle("bv-pressable", this.app.leads(spec.link));
    this.pointer.hideTip();
    this.refresh();
    this.sharedAxis.reveal();
  }

  get tool() {
    const tool = this.choices.tool ?? this.spec.tool;
    return tool === "brush" && !(this.app.live && this.spec.tool === tool) ? "zoom" : tool;
  }

  /** "all", "closeup", or "own" after the reader has zoomed. */
  get framing() {
    if (this.choices.box) return "own";
    return this.spec.closeup && (this.choices.zoomed ?? this.spec.zoomed) ? "closeup" : "all";
  }

  get layers() {
    const shown = this.spec.layers.filter((layer) => !this.choices.hidden.includes(layer.name));
    return shown.map((layer) => atCursor(layer, this.app.store));
  }

  /** Record a choice of the reader's: `tool`, `zoomed`, `hidden` names, or the `box` to show. */
  choose(choices) {
    this.record(this.entry, choices);
    if (this.spec.x.shared) this.sharedAxis.lead(choices);
  }

  /** Change an entry of the store. Python hears of a drag only when it ends. */
  record(entry, changes) {
    const { store } = this.app;
    store[this.pointer.gesture ? "set" : "share"](entry, { ...store.get(entry), ...changes });
  }

  refresh() {
    this.choices = { hidden: [], ...this.app.store.get(this.entry), ...this.sharedAxis.choices };
    this.body.dataset.tool = this.tool;
    fill(this.head, toolbar(this));
    fill(this.legend, this.spec.legend && !this.spec.bare && legend(this));
    this.layout();
    if (this.body.clientWidth) return;
    // A host may hide the page for less than a frame, as JupyterLab does to change its theme.
    this.observer.unobserve(this.body);
    this.observer.observe(this.body);
  }

  /** Fit the axes and the canvas to the room that there is, and draw. */
  layout() {
    const { spec, body, canvas } = this;
    const [width, height] = [body.clientWidth, body.clientHeight];
    this.size = `${width} ${height}`;
    if (!spec || width < 30 || height < 30) return;
    const wanted = { own: this.choices.box, closeup: this.#closeup(), all: spec.ranges }[
      this.framing
    ];
    this.area = this.axes.area(width, height);
    this.box = fitBox(wanted, spec, this.area);
    for (const side of ["left", "top", "width", "height"]) {
      canvas.style[side] = `${this.area[side]}px`;
    }
    this.axes.show(width, height);
    this.draw();
  }

  /** Draw before the next paint, once however often this is called. */
  redraw() {
    if (this.due) return;
    this.due = true;
    queueMicrotask(() => {
      this.due = false;
      if (!this.box || !this.el.isConnected) return;
      if (this.spec.anchor && this.framing === "closeup" && !this.pointer.gesture) this.layout();
      else this.draw();
    });
  }

  draw() {
    this.frame = new Frame(this);
    const { ctx } = this.frame;
    for (const layer of this.layers) {
      ctx.save();
      ctx.globalAlpha = layer.opacity;
      ctx.strokeStyle = ctx.fillStyle = this.app.theme.colour(layer.colour);
      this.app.faults.guard(() => this.app.kit.layers[layer.kind].draw(layer, this.frame));
      ctx.restore();
    }
    this.frame.writeLabels();
    this.pointer.drawLasso(this.frame);
  }

  dispose() {
    this.leave();
    this.unlisten();
    this.observer.disconnect();
    this.box = this.frame = null;
    this.canvas.width = 0;
  }

  #closeup() {
    const { closeup, anchor, projection } = this.spec;
    if (!anchor) return closeup;
    const { weights } = projector(projection, this.app.store);
    const offsets = Array.from(anchor, (value, j) => value - projection.centre[j]);
    const shadow = (k) => offsets.reduce((sum, offset, j) => sum + offset * weights[2 * j + k], 0);
    return closeup.map((range, k) => range.map((end) => end + shadow(k)));
  }

  #follows(name) {
    if (/\/(plot|axis) /.test(name)) return false;
    if (name === "basis" || name === "lens") return this.spec.projection;
    if (name === "cursors") return this.spec.layers.some((l) => l.cursor || l.kind === "cursor");
    return true;
  }
}
