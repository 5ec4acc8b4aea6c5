// The plotly.js part of a plot: ticks, titles, grid, and zooming and panning by hand.
// The margins are set here, so the plot area is known without plotly's private state.

import { h, number } from "../dom.js";
import { fromAxis, toAxis } from "./frame.js";

const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  doubleClick: false,
  showTips: false,
  showAxisDragHandles: false,
};
const CHARACTER = 6.6;

/** plotly reads tags and entities in text, and hands "$...$" to MathJax. */
const literal = (text) => text.replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);
const clip = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const longest = (names) => Math.min(22, Math.max(...Array.from(names, (n) => `${n}`.length)));

/** A round number to take off the ticks when they would differ only in their last digits. */
function offsetOf(axis, [low, high]) {
  if (axis.log || Math.abs(low) < 1e4 * (high - low)) return 0;
  const unit = 10 ** Math.ceil(Math.log10(high - low) + 1);
  return Number((Math.round(low / unit) * unit).toPrecision(15));
}

export class Axes {
  constructor(plot) {
    this.plot = plot;
    this.Plotly = plot.app.kit.Plotly;
  }

  /** The plot area within `width` and `height`. */
  area(width, height) {
    const { x, y, bare, axes } = this.plot.spec;
    if (bare || !axes) return { left: 0, top: 0, width, height };
    const names = y.categories?.length ? longest(y.categories) * CHARACTER + 10 : 44;
    const left = Math.round(Math.min(names + (y.title ? 18 : 0), width / 2));
    const across = x.categories?.length ? longest(x.categories) * CHARACTER : 0;
    this.slanted =
      across > 3 * CHARACTER && across + 4 > (width - left) / Math.min(x.categories.length, 40);
    const bottom = Math.round((this.slanted ? across * 0.72 + 18 : 22) + (x.title ? 18 : 0));
    return { left, top: 4, width: width - left - 10, height: Math.max(height - bottom - 4, 10) };
  }

  show(width, height) {
    const { spec, area, box, app, tool } = this.plot;
    if (this.el) this.el.hidden = spec.bare;
    if (spec.bare) return;
    this.offsets = [offsetOf(spec.x, box[0]), offsetOf(spec.y, box[1])];
    const [r, b] = [width - area.left - area.width, height - area.top - area.height];
    const layout = {
      width,
      height,
      margin: { l: area.left, t: area.top, r, b, autoexpand: false },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: { family: app.theme.font, size: 11, color: app.theme.colour("soft") },
      hovermode: false,
      dragmode: tool === "zoom" || tool === "pan" ? tool : false,
      xaxis: this.#axis(spec.x, 0, area.width / 75),
      yaxis: this.#axis(spec.y, 1, area.height / 45),
    };
    const text = JSON.stringify(layout);
    if (text === this.shown) return;
    this.shown = text;
    const fresh = !this.el;
    this.el ??= this.plot.body.insertBefore(h("div.bv-axes"), this.plot.canvas);
    this.Plotly.react(this.el, [], layout, CONFIG);
    if (fresh) this.#listen();
  }

  dispose() {
    if (this.el) this.Plotly.purge(this.el);
  }

  #axis(axis, j, room) {
    const { spec, box, app } = this.plot;
    const offset = this.offsets[j];
    const range = box[j].map((value) => toAxis(axis, value - offset));
    const shift = offset ? ` ${offset > 0 ? "−" : "+"} ${number(Math.abs(offset), 15)}` : "";
    const layout = {
      type: axis.log ? "log" : "linear",
      range: axis.reverse ? [...range].reverse() : range,
      title: { text: literal(axis.title + shift), font: { size: 12 }, standoff: 6 },
      visible: spec.axes,
      showgrid: !spec.equal && !axis.categories,
      gridcolor: app.theme.colour("grid"),
      zeroline: false,
      showline: true,
      mirror: spec.equal,
      linecolor: app.theme.colour("faint"),
      ticks: "outside",
      ticklen: 3,
      tickcolor: app.theme.colour("faint"),
      tickangle: j === 0 && this.slanted ? -45 : 0,
      nticks: Math.max(3, Math.round(room) + 1),
      ticksuffix: literal(axis.suffix),
      exponentformat: "e",
      separatethousands: true,
      minexponent: axis.log ? 3 : 4,
    };
    if (axis.log && range[1] - range[0] < 3.5) layout.dtick = range[1] - range[0] > 2 ? 1 : "D2";
    if (axis.log && layout.dtick === "D2") layout.minorloglabels = "complete";
    if (axis.categories) {
      const every = Math.ceil((range[1] - range[0]) / (room * (j ? 3.2 : this.slanted ? 5 : 3)));
      layout.tickvals = [...axis.categories.keys()].filter((i) => i % every === 0);
      layout.ticktext = layout.tickvals.map((i) => literal(clip(`${axis.categories[i]}`, 22)));
    }
    return layout;
  }

  #listen() {
    const { plot } = this;
    const read = (change) =>
      ["x", "y"].map((name, j) => {
        const ends = [0, 1].map((end) => change[`${name}axis.range[${end}]`]);
        if (ends[0] === undefined) return plot.box[j];
        const values = ends.map((end) => fromAxis(plot.spec[name], end) + this.offsets[j]);
        return values.sort((a, b) => a - b);
      });
    this.el.on("plotly_relayouting", (change) => {
      if (plot.tool !== "pan") return;
      plot.box = read(change);
      plot.redraw();
    });
    this.el.on("plotly_relayout", (change) => {
      this.shown = null;
      plot.choose({ box: read(change) });
    });
  }
}
