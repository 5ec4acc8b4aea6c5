// A projected plot that zooms as it turns, so that the rows or the ellipses just fill it.
// `TourPlot` in parts.py frames a figure in the same way.

import Plot from "../../../../hosts/static/panels/plot.js";
import { columnsOf, dot, mix, times } from "../frames.js";
import { along } from "../scores.js";

const UNIT = [
  [-1, 1],
  [-1, 1],
];
const PLAIN = [
  [1, 0],
  [0, 1],
];
/** The plot is this many times the size of what it must show. */
const MARGIN = 1.12;
/** The close-up shows this many times the radius of the ellipse. */
const CLOSEUP_RADII = 2;

/** (Bᵀ Σ B)^(−1/2) up to a factor: the stretch, without a turn, that makes the ellipse a circle. */
function rounding(covariance, [u, v]) {
  const [a, b, c] = [
    [u, u],
    [u, v],
    [v, v],
  ].map(([s, t]) => dot(s, times(covariance, t)));
  const root = Math.sqrt(a * c - b * b);
  return [
    [c + root, -b],
    [-b, a + root],
  ];
}

export default class TourPlot extends Plot {
  update(spec) {
    this.el.classList.add("bv-plot", "bv-framed");
    super.update({ ...spec, ranges: UNIT, closeup: UNIT });
  }

  /** A box is in units that depend on the plot's shape, so Python needs that too. */
  choose(choices) {
    super.choose({ ...choices, aspect: this.area.width / this.area.height });
  }

  draw() {
    const { spec, app } = this;
    const own = spec.projection.basis;
    const held = app.store.get("basis");
    const frame = columnsOf(held?.length === own.length ? held : own, own.length / 2);
    const ellipses = spec.layers.filter(({ kind }) => kind === "ellipse");
    const lens = app.store.get("round") ? rounding(ellipses[0].covariance, frame) : PLAIN;
    const [[x, across], [y, up]] = lens.map((weights) => this.#span(mix(frame, weights), ellipses));
    const { width, height } = this.area;
    const zoom = 1 / (MARGIN * Math.max(across / width, up / height) * Math.min(width, height));
    // The centre is the point of the plane that the lens takes to (x, y).
    const [[a, b], [, d]] = lens;
    const centre = mix(frame, mix([[d * x - b * y, a * y - b * x]], [1 / (a * d - b * b)]));
    spec.projection = { ...spec.projection, centre };
    // The lens is in the store for this plot's drawing alone: other projected plots do not zoom.
    app.store.reset({ lens: lens.flat().map((entry) => entry * zoom) }, true);
    super.draw();
    app.store.reset({ lens: null }, true);
  }

  /** The middle and the half-length of what must be seen along `u`. */
  #span(u, ellipses) {
    const { points, extremes, zoomed } = this.spec;
    const close = this.choices.zoomed ?? zoomed;
    const places = close ? [] : Array.from(along(points, extremes, u));
    for (const { centre, covariance, c2 } of close ? ellipses.slice(0, 1) : ellipses) {
      const radius = Math.sqrt(c2 * dot(u, times(covariance, u))) * (close ? CLOSEUP_RADII : 1.1);
      places.push(dot(centre, u) - radius, dot(centre, u) + radius);
    }
    const [low, high] = [Math.min(...places), Math.max(...places)];
    return [(low + high) / 2, (high - low) / 2];
  }
}
