// One mounted view: its heading, step bar, caption and panels. Panels get this object as `app`.

import { Board } from "./board.js";
import { fill, h } from "./dom.js";
import { Faults } from "./faults.js";
import { heading } from "./heading.js";
import { Presses } from "./presses.js";
import { StepBar } from "./stepbar.js";
import { Store } from "./store.js";
import { Theme } from "./theme.js";

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class App {
  constructor(el, kit, source) {
    Object.assign(this, { el, kit, source, live: source.live });
    this.store = new Store((name, value) => this.#tell({ type: "share", name, value }, name));
    this.faults = new Faults();
    this.bar = new StepBar(this);
    this.head = h("div.bv-head");
    this.caption = h("p.bv-caption", { "aria-live": "polite" });
    this.notice = h("div.bv-notice", { role: "alert", hidden: true });
    this.boards = [new Board(this), new Board(this), new Board(this)];
    this.offer = new Board(this, h("div.bv-offer"));
    this.boards[2].el.classList.add("bv-report");
    this.root = h(
      "div.bv",
      { tabIndex: 0, "data-lm-suppress-shortcuts": "true", onkeydown: (e) => this.#key(e) },
      h("style", {}, kit.css),
      h("div.bv-progress.bv-live"),
      [this.head, this.offer.el, this.bar.el, this.caption, this.notice, this.faults.el],
      this.boards.map((board) => board.el),
    );
    this.root.app = this;
    this.faults.watch(this.root);
    this.root.addEventListener("pointerdown", (event) => this.#takeFocus(event), true);
    this.presses = new Presses(this);
    this.theme = new Theme(el, this.root, kit.themes, () => this.view && this.#render());
    this.store.listen((name) => name === "selection" && this.#renderHeading());
    source.connect(this);
  }

  get scene() {
    return this.view.scene;
  }

  receive(message) {
    this.faults.guard(() => this.#keepingFocus(() => this.#receive(message)));
  }

  #receive(message) {
    if (message.type === "scene") this.#show(message);
    else if (!this.view) return;
    else if (message.type === "step") this.go(message.step);
    else if (message.type === "share") this.store.set(message.name, message.value);
    else if (message.version === this.view.version) {
      Object.assign(this.view.panels, message.panels);
      if (this.step in message.panels) this.go(this.step);
    }
  }

  /** Show a step, given by position or key. */
  go(step) {
    const { steps } = this.scene;
    const position = typeof step === "string" ? steps.findIndex(({ key }) => key === step) : step;
    if (!steps[position]) return;
    // A dragged cursor belongs to its step.
    if (position !== this.step && this.store.get("cursors")) this.store.share("cursors", null);
    this.step = position;
    this.#keepingFocus(() => this.#renderStep());
    this.#reportStep();
  }

  /** Send an Event to the view. A newer event replaces a waiting one of the same `topic`. */
  emit(event, topic, redraw = false) {
    if (this.live) this.#tell({ type: "event", event, redraw }, topic && `event:${topic}`);
  }

  /** Press the view's control of this label. */
  press(label) {
    this.#tell({ type: "press", label, step: this.step });
  }

  select(rows) {
    this.store.share("selection", Int32Array.from(rows));
  }

  /** Whether a Link leads anywhere from here; in a saved file some do not. */
  leads(link) {
    if (!link || (link.action != null && !this.live)) return false;
    return link.child == null || this.source.has([...this.view.path, link.child]);
  }

  follow(link) {
    this.bar.pause();
    if (link.action != null) this.emit({ kind: "action", key: link.action });
    if (link.child != null) {
      this.arrival = link;
      this.open([...this.view.path, link.child], link.step);
    } else {
      if (link.step != null) this.go(link.step);
      if (link.rows) this.select(link.rows);
    }
    if ((link.child ?? link.step) != null && this.root.getBoundingClientRect().top < -80) {
      this.root.scrollIntoView({ block: "start", behavior: "smooth" });
    }
  }

  open(path, step) {
    this.bar.pause();
    // Stop the panels first, so that a running tour stores its basis in the view being left.
    for (const board of this.boards) board.leave();
    this.source.open(path, step);
  }

  setBusy(busy) {
    this.root.setAttribute("aria-busy", busy);
  }

  notify(text, tone) {
    this.notice.className = `bv-notice bv-${tone}`;
    this.notice.hidden = !text;
    this.notice.textContent = text ?? "";
    if (text && tone === "bad" && !this.view) fill(this.el, this.root);
  }

  dispose() {
    this.bar.pause();
    const { boards, theme, source, faults, presses } = this;
    for (const part of [...boards, theme, source, faults, presses]) part.dispose();
    this.root.remove();
    this.view = null;
  }

  #tell(message, topic) {
    if (!this.view) return;
    const { path, version } = this.view;
    this.source.send({ ...message, path, version }, topic);
  }

  #takeFocus({ target }) {
    // A button's first click may have put the focus in a field, where a second click leaves it.
    if (target.closest("button") && this.root.matches(":focus-within")) return;
    this.root.focus({ preventScroll: true });
  }

  /** If `redraw` removes what has the focus, give that to the tab in its place, or to the view. */
  #keepingFocus(redraw) {
    const active = () => this.root.getRootNode().activeElement;
    const focused = active();
    if (!this.root.contains(focused)) return redraw();
    const strip = this.head.contains(focused) ? this.head : this.bar.el;
    redraw();
    if (this.root.contains(active())) return;
    const tab = focused.role === "tab" && strip.querySelector("[role=tab][aria-selected=true]");
    (tab || this.root).focus({ preventScroll: true });
  }

  #show(view) {
    const moved = !same(view.path, this.view?.path);
    if (this.root.parentNode !== this.el) fill(this.el, this.root);
    if (moved) for (const board of this.boards) board.dispose();
    this.store.reset({ cursors: null, ...view.shared }, !moved);
    this.view = view;
    this.step = view.step;
    this.theme.update();
    this.#render();
    if (moved && this.arrival?.rows) this.select(this.arrival.rows);
    this.arrival = null;
    if (this.#missing().length) this.#reportStep();
  }

  #missing() {
    const near = [0, 1, -1, 2].map((offset) => this.bar.neighbour(offset));
    return near.filter((i) => this.scene.steps[i] && !this.view.panels[i]);
  }

  #reportStep() {
    const missing = this.#missing();
    // The step on show is fetched alone, so that its neighbours do not hold it up.
    const need = missing[0] === this.step ? [this.step] : missing;
    this.#tell({ type: "step", step: this.step, need }, "step");
  }

  #render() {
    this.#renderHeading();
    this.#renderStep();
    // The mark comes last, so that its arrival does not move the plots.
    const { offer = [], mark = [] } = this.view.unsaved ?? {};
    this.offer.show(offer);
    this.boards[1].show([...this.scene.footer, ...mark]);
    this.boards[2].show(this.view.report ?? []);
  }

  #renderHeading() {
    this.#keepingFocus(() => fill(this.head, heading(this)));
  }

  #renderStep() {
    const { title, caption, hint } = this.scene.steps[this.step];
    const panels = this.view.panels[this.step];
    const named = title && this.scene.navigation === "steps";
    this.bar.update();
    const advice = hint && h("span.bv-hint.bv-live", {}, ` ${hint}`);
    fill(this.caption, named && h("strong", {}, `${title}. `), caption, advice);
    this.caption.classList.toggle("bv-story", this.scene.story.length > 0);
    this.boards[0].el.classList.toggle("bv-stale", !panels);
    if (!panels) return;
    this.boards[0].show(panels);
    this.root.dataset.step = this.step;
  }

  #key(event) {
    if (!this.view || event.defaultPrevented || event.target.matches("input, select")) return;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const last = this.scene.steps.length - 1;
    const [ArrowLeft, ArrowRight] = [-1, 1].map((offset) => this.bar.neighbour(offset));
    const moves = { ArrowLeft, ArrowRight, Home: 0, End: last };
    if (event.key === "Escape") this.select([]);
    else if (last && event.key in moves) this.bar.jump(moves[event.key]);
    else if (last && event.key === " " && event.target === this.root) this.bar.toggle();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
