// The step bar: buttons to go back, play and go on, the steps of the story, and below them the
// chapters and steps that the story leaves out.

import { fill, h, icon, iconButton } from "./dom.js";
import { tabStrip } from "./heading.js";

/** Play gives a step this long for its picture, and this long for each word: 240 a minute. */
const [LOOK_MS, WORD_MS] = [1500, 250];

/** Runs of consecutive steps that agree in `field`, as { name, positions }. */
function runs(steps, positions, field) {
  const found = [];
  for (const i of positions) {
    if (found.at(-1)?.name !== steps[i][field])
      found.push({ name: steps[i][field], positions: [] });
    found.at(-1).positions.push(i);
  }
  return found;
}

/**
 * The runs to offer, as [label, run]. "Iteration 2" after "Iteration 1" is just "2", and of a
 * series longer than `room` only the ends and those near the `current` one are named.
 */
function labels(series, current, room) {
  const counts = series.map(({ name }, i) => {
    const [, stem, count] = name.match(/^(.+ )(\d+)$/) ?? [];
    return stem && series[i - 1]?.name.startsWith(stem) ? count : null;
  });
  const [first, last] = [counts.findIndex(Boolean), counts.findLastIndex(Boolean)];
  const reach = Math.floor(room / 2) - 1;
  const middle = Math.min(Math.max(current, first + reach - 1), last - reach);
  return series.flatMap((run, i) => {
    const away = counts[i] && i < last && last - first >= room ? Math.abs(i - middle) : 0;
    return away > reach ? [] : [[away === reach ? "…" : (counts[i] ?? run.name), run]];
  });
}

/** A row has room for this many numbers. Beside a chapter's steps, a series gets at least a quarter. */
const ROOM = 30;
/** The button of a step takes the room of about this many numbers. */
const PART_WIDTH = 1.5;

export class StepBar {
  constructor(app) {
    this.app = app;
    this.el = h("div.bv-live");
    this.back = iconButton("back", "Previous step (←)", () => this.jump(this.neighbour(-1)));
    this.play = iconButton("play", "Play", () => this.toggle());
    this.forward = iconButton("forward", "Next step (→)", () => this.jump(this.neighbour(1)));
    this.play.classList.add("bv-primary");
    this.stages = h("div.bv-stages", {
      onpointerdown: (event) => this.#scrub(event),
      onpointermove: (event) => this.#scrub(event),
    });
    this.count = h("span.bv-count");
    this.details = h("div.bv-details");
    this.steps = h(
      "div.bv-stepbar",
      {},
      h("div.bv-transport", {}, this.back, this.play, this.forward),
      [this.stages, this.count, this.details],
    );
  }

  /** The positions of the steps on the default path. */
  get story() {
    const { steps, story } = this.app.scene;
    return [...steps.keys()].filter((i) => !story.length || story.includes(steps[i].key));
  }

  jump(step) {
    this.pause();
    this.app.go(step);
  }

  /** The step so many presses of an arrow away: along the story, or off it through every step. */
  neighbour(offset) {
    const { story } = this;
    const at = story.indexOf(this.app.step);
    return at < 0 ? this.app.step + offset : story[at + offset];
  }

  toggle() {
    if (this.timer) return this.pause();
    this.#label("pause", "Pause");
    this.#playFrom(this.#following() ?? this.story[0]);
  }

  pause() {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = null;
    this.steps.classList.remove("bv-playing");
    this.#label("play", "Play");
  }

  update() {
    const { scene, step } = this.app;
    const { steps } = scene;
    if (steps.length < 2) return fill(this.el);
    if (scene.navigation === "tabs") {
      const tab = ({ title }, i) => ({
        label: title,
        current: i === step,
        onclick: () => this.jump(i),
      });
      return fill(this.el, tabStrip(steps.map(tab)));
    }
    if (this.el.firstChild !== this.steps) fill(this.el, this.steps);
    const { story } = this;
    const stages = runs(steps, story, "stage").map((stage) => this.#stage(stage));
    fill(this.stages, stages);
    fill(this.details, this.#details(story));
    const at = story.indexOf(step);
    this.count.textContent = `${at < 0 ? "–" : at + 1} / ${story.length}`;
    this.back.ariaDisabled = step === story[0];
    this.forward.ariaDisabled = step === story.at(-1);
  }

  /** A drag that starts on a tick follows the pointer from tick to tick. */
  #scrub({ type, target, button, pointerId, clientX, clientY }) {
    if (type === "pointerdown" && button === 0 && target.matches(".bv-tick"))
      this.stages.setPointerCapture(pointerId);
    if (!this.stages.hasPointerCapture(pointerId)) return;
    const distances = [...this.stages.querySelectorAll(".bv-tick")].map((tick) => {
      const { left, right, top, bottom } = tick.getBoundingClientRect();
      const across = Math.max(left - clientX, clientX - right, 0);
      return Math.hypot(across, Math.max(top - clientY, clientY - bottom, 0));
    });
    const step = this.story[distances.indexOf(Math.min(...distances))];
    if (step !== this.app.step) this.jump(step);
  }

  #following() {
    return this.story.find((i) => i > this.app.step);
  }

  #playFrom(step) {
    const { app } = this;
    app.go(step);
    const { caption, stage } = app.scene.steps[step];
    // Further steps of one stage say the same with other numbers, and need no reading.
    const repeats = stage && app.scene.steps[this.story.findLast((i) => i < step)]?.stage === stage;
    const reading = LOOK_MS + (repeats ? 0 : WORD_MS * caption.split(" ").length);
    const wait = 1000 * app.scene.seconds_per_step || reading;
    const advance = () => {
      if (!app.root.isConnected || this.#following() === undefined) this.pause();
      else this.#playFrom(app.view.panels[app.step] ? this.#following() : app.step);
    };
    this.timer = setTimeout(advance, wait);
    this.steps.style.setProperty("--wait", `${wait}ms`);
    this.steps.classList.add("bv-playing");
    if (this.#following() === undefined) this.pause();
  }

  /** The chapters that the story does not tell in full, and the steps of the present one. */
  #details(story) {
    const { scene, step } = this.app;
    const chapters = runs(scene.steps, scene.steps.keys(), "chapter").filter(
      ({ name, positions }) =>
        name && (!scene.story.length || positions.some((i) => !story.includes(i))),
    );
    const current = chapters.find(({ positions }) => positions.includes(step));
    if (!scene.story.length || !chapters.length) return this.#pills(chapters, ROOM);
    const untold = current?.positions.filter((i) => !story.includes(i)) ?? [];
    const parts = runs(scene.steps, untold, "part");
    return [
      h("span", {}, "In detail:"),
      this.#pills(chapters, Math.max(ROOM / 4, ROOM - PART_WIDTH * parts.length)),
      this.#pills(parts, ROOM / 2),
    ];
  }

  #pills(series, room) {
    const current = series.findIndex(({ positions }) => positions.includes(this.app.step));
    const pill = ([label, run]) => {
      const onclick = () => this.jump(run.positions[0]);
      const state = { title: run.name, "aria-current": run === series[current], onclick };
      return h("button.bv-chapter", state, label);
    };
    return series.length > 0 && h("div.bv-chapters", {}, labels(series, current, room).map(pill));
  }

  #stage({ name, positions }) {
    const { scene, step } = this.app;
    const label = { disabled: !name, onclick: () => this.jump(positions[0]) };
    const tick = (i) =>
      h(`button.bv-tick${i < step ? ".bv-past" : ""}`, {
        title: scene.steps[i].title || `Step ${i + 1}`,
        tabIndex: -1,
        "aria-current": i === step,
        onclick: () => this.jump(i),
      });
    return h(
      "div.bv-stage",
      { "aria-current": positions.includes(step), style: { flexGrow: positions.length + 1 } },
      h(
        "div.bv-ticks",
        { style: { gap: positions.length > 130 ? 0 : "2px" } },
        positions.map(tick),
      ),
      scene.steps.some(({ stage }) => stage) && h("button", label, name || "\u00a0"),
    );
  }

  #label(name, label) {
    fill(this.play, icon(name));
    this.play.title = this.play.ariaLabel = label;
  }
}
