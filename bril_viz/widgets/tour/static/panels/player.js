// Moves the store's frame ("basis", or "direction" in one dimension) along a route. Python hears
// of the frame only when it comes to rest, and of the "route", for a GIF, when it is a new one.

import { fill, h, icon, number } from "../../../../hosts/static/dom.js";
import { columnsOf, flatten, geodesic, pathThrough } from "../frames.js";
import { routes, selectionRoute } from "../routes.js";
import { distances, INDICES } from "../scores.js";
import { Scrubber } from "../scrubber.js";

const RADIANS_PER_SECOND = 0.5;
const SPEEDS = [0.25, 0.5, 1, 2, 4];
/** A route shorter than this, in radians, is already at its goal. */
const MIN_ROUTE_ANGLE = 1e-3;
/** Numbers that change faster cannot be read, and each change lays the page out again. */
const READOUT_MS = 100;

/** A GIF of a grand tour ends with the leg that passes this angle, in radians. */
const MAX_GIF_ANGLE = 4;

const calm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

export default class Player {
  #request = 0;

  constructor(el, app) {
    Object.assign(this, { el, app, store: app.store });
    const button = (label, title, onclick) => h("button.bv-button", { title, onclick }, label);
    this.toggle = h("button.bv-tool.bv-primary", { onclick: () => this.#toggle() });
    this.menu = h("select.bv-button", { "aria-label": "Route", onchange: () => this.#choose() });
    const speeds = SPEEDS.map((value) =>
      h("option", { value, selected: value === 1 }, `${value}×`),
    );
    this.speed = h("select.bv-button", { "aria-label": "Speed" }, speeds);
    this.guide = button("Guide to these", "Turn to the selected rows", () => this.#guide());
    this.round = button("Round", "Stretch the picture until the ellipse is a circle", () =>
      this.store.share("round", !this.store.get("round")),
    );
    this.readout = h("span.bv-readout");
    this.scrubber = new Scrubber(app.theme, (share, done) => this.#seek(share, done));
    this.movers = [this.toggle, this.menu, this.speed, this.guide, this.scrubber.el];
    for (const control of [...this.movers, this.round]) control.classList.add("bv-live");
    const row = [this.toggle, this.menu, this.speed, this.guide, this.round, this.readout];
    fill(el, h("div.bv-player-row", {}, row), this.scrubber.el);

    this.unlisten = this.store.listen((name) => this.data && this.#changed(name));
    this.events = new AbortController();
    app.root.addEventListener("keydown", (event) => this.#key(event), {
      capture: true,
      signal: this.events.signal,
    });
    // A tour that nobody can see costs nothing, and carries on when it is scrolled into view.
    this.observer = new IntersectionObserver((entries) => {
      this.visible = entries.at(-1).isIntersecting;
      this.#schedule();
    });
    this.observer.observe(app.root);
  }

  update(data) {
    const again = this.data === data;
    const ordered = this.data?.key === data.key && this.data.order !== data.order;
    if (again) return this.scrubber.chart(this.path, this.score);
    if (this.data && this.data.key !== data.key) this.pause();
    const resume = this.playing;
    // When the scene is rebuilt, stay on the present route unless it depends on the goals.
    const kept = this.data?.key === data.key && !ordered && !this.route.guided && this.route.id;
    this.data = data;
    const p = data.mean.length;
    const groups = Object.entries(routes(data));
    this.routes = new Map(groups.flatMap(([, list]) => list.map((route) => [route.id, route])));
    const option = ({ id, title }) => h("option", { value: id }, title);
    this.custom = h("option", { value: "selection", hidden: true });
    fill(
      this.menu,
      this.custom,
      groups.map(([label, list]) => h("optgroup", { label }, list.map(option))),
    );
    this.start = columnsOf(data.start, p);
    this.fixed = p === this.start.length;
    for (const control of this.movers) control.hidden = this.fixed;
    this.guide.hidden ||= data.follow;
    this.round.hidden = this.start.length === 1;
    this.#refreshButtons();

    const held = this.store.get(data.key);
    const known = held?.length === data.start.length;
    this.frame = known ? columnsOf(held, p) : this.start;
    this.#take(this.routes.get(this.fixed ? "grand" : kept || data.route));
    const wanted = known ? ordered || resume : (this.store.get("playing") ?? data.autoplay);
    if (wanted && !calm() && this.angle < this.path.length) this.play();
    else if (this.route.guided && (ordered || !known)) this.#seek(1, true);
    else this.#rest();
    if (data.follow && this.store.get("selection")?.length) this.#follow();
  }

  play() {
    if (this.fixed) return;
    if (this.angle >= this.path.length) this.angle = 0;
    this.#setPlaying(true);
    this.#shareRoute();
  }

  pause() {
    if (this.playing) this.#rest();
  }

  leave() {
    this.pause();
    this.data = null;
  }

  dispose() {
    this.playing = false;
    this.#schedule();
    this.unlisten();
    this.events.abort();
    this.observer.disconnect();
    this.scrubber.dispose();
  }

  /**
   * Begin a route at the present frame. If a guided route is already at its goal, show the way that
   * led there.
   */
  #take(route) {
    if (route !== this.route) this.score = INDICES[route.index][1](this.data, route.rows);
    this.route = route;
    this.path = pathThrough(this.frame, this.fixed ? [this.frame] : route.targets(this.frame));
    this.angle = 0;
    if (route.guided && this.path.length < MIN_ROUTE_ANGLE) {
      this.path = pathThrough(geodesic(this.frame, this.start).at(1), [this.frame]);
      this.angle = this.path.length;
    }
    this.menu.value = route.id;
    this.scrubber.chart(this.path, this.score);
    this.#describe();
  }

  #choose() {
    this.#take(this.routes.get(this.menu.value));
    if (this.route.select) this.app.select(this.route.rows);
    this.play();
  }

  #guide() {
    const route = selectionRoute(this.data, this.store.get("selection"), this.frame);
    this.routes.set(route.id, route);
    Object.assign(this.custom, { hidden: false, textContent: route.title });
    this.#take(route);
    this.play();
  }

  /** Turn to the selected rows, or back to the first goal if none of them has a position. */
  #follow() {
    const { xy, mean } = this.data;
    const selection = this.store.get("selection") ?? [];
    if (this.fixed) return;
    if (selection.some((row) => !Number.isNaN(xy[row * mean.length]))) this.#guide();
    else if (this.route.id === "selection") {
      this.#take(this.routes.get("guided 0"));
      this.play();
    }
    if (this.playing && calm()) this.#seek(1, true);
  }

  #toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  #seek(share, done) {
    this.#setPlaying(false);
    this.#moveTo(share * this.path.length);
    if (done) this.#rest();
  }

  #moveTo(angle) {
    this.angle = angle;
    this.frame = this.path.at(angle);
    this.#publish("set");
    if (!this.playing || performance.now() - this.described > READOUT_MS) this.#describe();
  }

  #rest() {
    this.#setPlaying(false);
    this.#publish("share");
    this.#shareRoute();
    this.#describe();
  }

  #shareRoute() {
    const { path } = this;
    if (path === this.sharedPath || this.data.key !== "basis") return;
    this.sharedPath = path;
    const angles = path.angles.filter((_, i) => !i || path.angles[i - 1] < MAX_GIF_ANGLE);
    const keys = angles.map((angle) => path.at(angle).map((column) => Array.from(column)));
    this.store.share("route", { keys });
  }

  #publish(how) {
    this.mine = flatten(this.frame);
    this.store[how](this.data.key, this.mine);
  }

  #setPlaying(playing) {
    if (playing === this.playing) return;
    this.playing = playing;
    this.toggle.title = this.toggle.ariaLabel = playing ? "Pause" : "Play";
    fill(this.toggle, icon(playing ? "pause" : "play"));
    this.#schedule();
  }

  #schedule() {
    cancelAnimationFrame(this.#request);
    if (!this.playing || !this.visible) return;
    let before;
    const tick = (now) => {
      const seconds = Math.min(now - (before ?? now), 100) / 1000;
      before = now;
      this.#request = requestAnimationFrame(tick);
      const angle = this.angle + seconds * RADIANS_PER_SECOND * this.speed.value;
      this.#moveTo(Math.min(angle, this.path.length));
      if (angle < this.path.length) return;
      if (this.route.onward) this.#take(this.route);
      else this.#rest();
    };
    this.#request = requestAnimationFrame(tick);
  }

  #describe() {
    const { data, route, path } = this;
    this.described = performance.now();
    const parts = [`${INDICES[route.index][0]} ${number(this.score(this.frame), 3)}`];
    if (data.outside.length) {
      const shown = distances(data, data.outside, this.frame).filter((d2) => d2 > data.c2).length;
      parts.push(
        `${shown.toLocaleString("en")} of ${data.outside.length.toLocaleString("en")} visibly outside`,
      );
    }
    this.readout.textContent = parts.join(" · ");
    this.scrubber.share = path.length ? this.angle / path.length : 1;
  }

  #refreshButtons() {
    this.guide.disabled = !this.store.get("selection")?.length;
    this.round.ariaPressed = Boolean(this.store.get("round"));
  }

  #changed(name) {
    const value = this.store.get(name);
    if (name === "playing") this[value ? "play" : "pause"]();
    else if (name === "selection" || name === "round") this.#refreshButtons();
    else if (name === this.data.key && value !== this.mine) {
      // Steered by hand, or set from Python.
      this.#setPlaying(false);
      this.frame = columnsOf(value, this.data.mean.length);
      this.#take(this.route);
    }
    if (name === "selection" && this.data.follow) this.#follow();
  }

  #key(event) {
    const free = event.target === this.app.root || event.target === this.scrubber.input;
    if (event.key !== " " || !free || !this.data) return;
    event.preventDefault();
    this.#toggle();
  }
}
