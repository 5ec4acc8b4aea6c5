// The SVG under a plot's canvas: ticks, titles, grid and frame.

import { number, svg } from "../dom.js";
import { scale } from "./frame.js";
import { categoryTicks, linearTicks, logTicks } from "./ticks.js";

/** The assumed width in pixels of one character of a tick label. */
const CHARACTER = 6.6;

/** The room to the left of each plot on a shared x axis, so that they line up. */
const SHARED_MARGIN = 68;

const clip = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const longest = (names) => Math.min(22, Math.max(...Array.from(names, (n) => `${n}`.length)));
const crisp = (pixel) => Math.round(pixel - 0.5) + 0.5;

/** A round number to take off the ticks when they would differ only in their last digits. */
function offsetOf(axis, [low, high]) {
  if (axis.log || Math.abs(low) < 1e4 * (high - low)) return 0;
  const unit = 10 ** Math.ceil(Math.log10(high - low) + 1);
  return Number((Math.round(low / unit) * unit).toPrecision(15));
}

export class Axes {
  constructor(plot) {
    this.plot = plot;
    this.el = plot.body.insertBefore(svg("svg", { class: "bv-axes" }), plot.canvas);
  }

  /** The plot area within `width` and `height`. */
  area(width, height) {
    const { x, y, bare, axes } = this.plot.spec;
    if (bare || !axes) return { left: 0, top: 0, width, height };
    const names = y.categories?.length ? longest(y.categories) * CHARACTER + 10 : 50;
    const wanted = x.shared ? SHARED_MARGIN : names + (y.title ? 18 : 0);
    const left = Math.round(Math.min(wanted, width / 2));
    const across = x.categories?.length ? longest(x.categories) * CHARACTER : 0;
    this.slanted =
      across > 3 * CHARACTER && across + 4 > (width - left) / Math.min(x.categories.length, 40);
    const bottom = Math.round((this.slanted ? across * 0.72 + 18 : 22) + (x.title ? 18 : 0));
    return { left, top: 6, width: width - left - 10, height: Math.max(height - bottom - 6, 10) };
  }

  show(width, height) {
    const { spec, area, box, app } = this.plot;
    const { theme } = app;
    const drawn = spec.axes && !spec.bare;
    const ink = theme.colour("soft");
    const state = JSON.stringify([
      drawn,
      width,
      height,
      area,
      box,
      spec.x,
      spec.y,
      spec.equal,
      ink,
    ]);
    if (state === this.shown) return;
    this.shown = state;
    // Styles are attributes, so that the picture is complete when it is copied into a PNG.
    const look = { width, height, fill: ink, "font-family": theme.font, "font-size": 11 };
    for (const [name, value] of Object.entries(look)) this.el.setAttribute(name, value);
    this.el.replaceChildren(...(drawn ? this.#parts(width, height) : []));
  }

  #parts(width, height) {
    const { spec, area, app } = this.plot;
    const [left, right] = [crisp(area.left - 0.5), crisp(area.left + area.width + 0.5)];
    const [top, bottom] = [crisp(area.top - 0.5), crisp(area.top + area.height + 0.5)];
    const across = this.#ticks(0, area.width / 75, this.slanted ? 5 : 3, 22);
    const up = this.#ticks(1, area.height / 45, 3.2, (left - (spec.y.title ? 22 : 4)) / CHARACTER);
    const gridded = (axis, { ticks }) => (spec.equal || axis.categories ? [] : ticks);
    const grid = [
      ...gridded(spec.x, across).map(([x]) => `M${crisp(x)} ${top}V${bottom}`),
      ...gridded(spec.y, up).map(([y]) => `M${left} ${crisp(y)}H${right}`),
    ];
    const lines = [
      `M${left} ${top}V${bottom}H${right}${spec.equal ? `V${top}Z` : ""}`,
      ...across.ticks.map(([x]) => `M${crisp(x)} ${bottom}v3`),
      ...up.ticks.map(([y]) => `M${left} ${crisp(y)}h-3`),
    ];
    const path = (parts, colour) =>
      svg("path", { d: parts.join(""), fill: "none", stroke: app.theme.colour(colour) });
    const text = (words, x, y, anchor, turn = 0, size = 11) => {
      const transform = `translate(${x} ${y}) rotate(${turn})`;
      return svg("text", { transform, "text-anchor": anchor, "font-size": size }, words);
    };
    const below = ([x, words]) => {
      if (this.slanted) return text(words, x + 3, bottom + 12, "end", -45);
      const fits = x + (words.length * CHARACTER) / 2 <= width;
      return text(words, fits ? x : width, bottom + 16, fits ? "middle" : "end");
    };
    const beside = ([y, words]) => text(words, left - 5, y + 4, "end");
    const part = (name, texts) => svg("g", { class: name }, texts);
    return [
      path(grid, "grid"),
      path(lines, "faint"),
      part("xtick", across.ticks.map(below)),
      part("ytick", up.ticks.map(beside)),
      part("xtitle", [text(across.title, (left + right) / 2, height - 5, "middle", 0, 12)]),
      part("ytitle", [text(up.title, 11, (top + bottom) / 2, "middle", -90, 12)]),
    ];
  }

  /**
   * Return the title of axis j, and its ticks as [pixel, text]. Category names may stand `density`
   * times closer together than numbers.
   */
  #ticks(j, room, density, letters) {
    const { spec, area, box } = this.plot;
    const axis = j ? spec.y : spec.x;
    const pixels = j ? area.height : area.width;
    const place = scale(axis, box[j], pixels, j === 1);
    const offset = offsetOf(axis, box[j]);
    const range = box[j].map((end) => end - offset);
    const ticks = axis.categories
      ? categoryTicks(axis.categories, range, room * density).map(([i, name]) => [
          i,
          clip(name, Math.min(22, Math.round(letters))),
        ])
      : (axis.log ? logTicks : linearTicks)(range, room);
    const shift = offset ? ` ${offset > 0 ? "−" : "+"} ${number(Math.abs(offset), 15)}` : "";
    const start = j ? area.top : area.left;
    return {
      title: clip(axis.title, Math.max(8, Math.round((pixels + (j ? 30 : 60)) / 6))) + shift,
      ticks: ticks.map(([value, words]) => [start + place(value + offset), words + axis.suffix]),
    };
  }
}
