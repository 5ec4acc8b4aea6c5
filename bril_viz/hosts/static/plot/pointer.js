// Hover, clicks, drags, the brush, the lasso, and zooming and panning.
// A layer's `hit` returns { distance, index, tip, at, link, grab } or nothing: `tip` is lines of
// text, `at` the pixel to ring, and `grab` the cursor to show if the thing can be dragged.

import { fill, h } from "../dom.js";
import { enclosed } from "./lasso.js";

/** A pointer that moves no more pixels than this has clicked, and not dragged. */
const MAX_CLICK_PIXELS = 4;

/** Along a shared axis people zoom sideways, and the hand strays up or down by this many pixels. */
const MAX_STRAY_PIXELS = 24;

export class Pointer {
  constructor(plot) {
    this.plot = plot;
    this.tip = h("div.bv-tip.bv-live", { hidden: true });
    this.ring = h("div.bv-ring.bv-live", { hidden: true });
    const { body } = plot;
    body.append(this.ring, this.tip);
    const on = (type, handle) =>
      body.addEventListener(type, (event) => plot.frame && handle.call(this, event), {
        capture: true,
        passive: false,
      });
    on("pointerdown", this.#down);
    on("pointermove", (event) => this.gesture || event.buttons || this.#hover(this.#at(event)));
    on("wheel", this.#wheel);
    // An action waits for the click, which alone tells whether it is the second of a double click.
    on("click", ({ detail }) => this.action && detail < 2 && plot.app.follow(this.action));
    on("dblclick", () => plot.spec.clickable || plot.choose({ box: null }));
    body.addEventListener("pointerleave", () => this.hideTip());
  }

  hideTip() {
    this.tip.hidden = this.ring.hidden = true;
  }

  drawLasso(frame) {
    if (!this.gesture?.outline) return;
    frame.ctx.beginPath();
    for (const point of this.gesture.outline) frame.ctx.lineTo(...point);
    frame.ctx.closePath();
    frame.ctx.strokeStyle = frame.ctx.fillStyle = frame.theme.colour("ink");
    frame.paint({ width: 1.25, dash: "dash", fill: 0.06 });
  }

  #at(event) {
    const { left, top } = this.plot.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #inside([x, y]) {
    return x >= 0 && y >= 0 && x <= this.plot.frame.width && y <= this.plot.frame.height;
  }

  #find(at) {
    const { app, frame, layers, spec } = this.plot;
    let best = null;
    if (!this.#inside(at) || spec.link) return best;
    for (const layer of layers) {
      const hit = app.kit.layers[layer.kind].hit?.(layer, frame, ...at);
      if (!hit) continue;
      const rank = hit.distance - (hit.grab ? 100 : hit.link ? 20 : 0);
      if (!best || rank <= best.rank) best = { ...hit, layer, rank };
    }
    return best;
  }

  #down(event) {
    this.action = null;
    const at = this.#at(event);
    if (event.button || !this.#inside(at)) return;
    const hit = this.#find(at);
    const tool = hit?.grab ? "drag" : this.plot.tool;
    const { frame } = this.plot;
    this.gesture = { start: at, hit, tool, frame, outline: tool === "lasso" ? [at] : null };
    const ended = new AbortController();
    const options = { capture: true, signal: ended.signal };
    const finish = (last) => {
      ended.abort();
      this.#up(last);
    };
    window.addEventListener("pointermove", (next) => this.#move(next), options);
    window.addEventListener("pointerup", finish, options);
    window.addEventListener("pointercancel", finish, options);
    event.preventDefault();
    this.plot.body.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const at = this.#at(event);
    const { gesture } = this;
    if (!gesture || !this.plot.frame) return;
    gesture.moved ||=
      Math.hypot(at[0] - gesture.start[0], at[1] - gesture.start[1]) > MAX_CLICK_PIXELS;
    if (!gesture.moved) return;
    this.hideTip();
    this.#continue(gesture, at, false);
  }

  #up(event) {
    const { gesture, plot } = this;
    this.gesture = null;
    if (!gesture || !plot.frame) return;
    if (!gesture.moved) return event.type === "pointerup" && this.#click(gesture, event);
    this.#continue(gesture, this.#at(event), true);
    if (gesture.tool !== "lasso") return;
    const before = event.shiftKey ? (plot.app.store.get("selection") ?? []) : [];
    const rows = Int32Array.from(enclosed(plot, gesture.outline).concat(Array.from(before))).sort();
    plot.app.select(rows.filter((row, i) => row !== rows[i - 1]));
    plot.app.emit({ kind: "lasso", panel: plot.spec.key }, "lasso");
  }

  #continue(gesture, at, done) {
    const { tool, hit, outline } = gesture;
    const { app, frame, spec } = this.plot;
    if (tool === "zoom") this.#zoom(gesture, at, done);
    else if (tool === "pan") return this.#pan(gesture, at);
    else if (outline) outline.push(at);
    else if (tool === "drag")
      app.kit.layers[hit.layer.kind].drag(hit.layer, frame, hit, ...at, done);
    else if (tool === "brush") app.emit({ ...this.#event("brush", at), done }, `brush ${spec.key}`);
    this.plot.redraw();
  }

  /** A drag along one axis only leaves the other as it is. */
  #zoom(gesture, at, done) {
    const { start, frame } = gesture;
    const [[x0, x1], [y0, y1]] = [frame.width, frame.height].map((size, j) => {
      const end = Math.max(0, Math.min(at[j], size));
      const least = j && frame.spec.x.shared ? MAX_STRAY_PIXELS : MAX_CLICK_PIXELS;
      return Math.abs(end - start[j]) > least ? [start[j], end] : [0, size];
    });
    gesture.outline = [
      [x0, y0],
      [x1, y0],
      [x1, y1],
      [x0, y1],
    ];
    if (done) this.#show(frame, [x0, x1], [y0, y1]);
  }

  #pan({ start, frame }, at) {
    const [dx, dy] = [start[0] - at[0], frame.spec.x.shared ? 0 : start[1] - at[1]];
    this.#show(frame, [dx, frame.width + dx], [dy, frame.height + dy]);
  }

  /** Show what lay between these pixels of `frame`. */
  #show(frame, ...spans) {
    if (this.plot.spec.bare) return;
    const box = [frame.x, frame.y].map((axis, j) =>
      spans[j].map(axis.invert).sort((a, b) => a - b),
    );
    if (box.every(([low, high]) => high - low > 1e-13 * Math.abs(low))) this.plot.choose({ box });
  }

  #event(kind, [x, y]) {
    const { frame, spec } = this.plot;
    return { kind, panel: spec.key, x: frame.x.invert(x), y: frame.y.invert(y) };
  }

  #click({ hit, start }, { shiftKey: shift, altKey: alt }) {
    const { app, spec } = this.plot;
    const link = hit?.link ?? spec.link;
    if (app.leads(link) && link.action != null) this.action = link;
    else if (app.leads(link)) app.follow(link);
    else if (spec.clickable) {
      const under = { key: hit?.layer.key ?? "", index: hit?.index ?? null };
      app.emit({ ...this.#event("click", start), ...under, data: { shift, alt } });
    }
  }

  #hover(at) {
    const { app, area, body } = this.plot;
    const hit = this.#find(at);
    body.dataset.cursor = hit?.grab ?? (app.leads(hit?.link) ? "pointer" : "");
    this.hideTip();
    if (!hit?.tip?.length) return;
    const [x, y] = hit.at ?? at;
    const lines = hit.tip.map((line) => h("div", {}, line));
    fill(this.tip, lines).hidden = false;
    const [left, top] = [x + area.left, y + area.top];
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    const beside = left + 14 + width > body.clientWidth ? left - 14 - width : left + 14;
    const level = Math.max(0, Math.min(top - height / 2, body.clientHeight - height));
    this.tip.style.translate = `${Math.max(beside, 0)}px ${level}px`;
    this.ring.style.translate = `${left}px ${top}px`;
    this.ring.hidden = !hit.at;
  }

  #wheel(event) {
    const { plot } = this;
    if (!(event.ctrlKey || event.metaKey) || plot.spec.link) return;
    event.preventDefault();
    const at = this.#at(event);
    const factor = Math.exp(Math.max(-30, Math.min(30, event.deltaY)) / 100);
    const around = (size, j) => [0, size].map((end) => at[j] + (end - at[j]) * factor);
    this.hideTip();
    const [across, up] = [plot.frame.width, plot.frame.height].map(around);
    this.#show(plot.frame, across, plot.spec.x.shared ? [0, plot.frame.height] : up);
  }
}
