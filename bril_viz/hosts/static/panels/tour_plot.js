// A projected plot that zooms as it turns, so that the rows or the ellipses just fill it.

import { columnsOf, dot, mix, times } from "../tour/frames.js";
import { along } from "../tour/scores.js";
import Plot from "./plot.js";

const UNIT = [
  [-1, 1],
  [-1, 1],
];
const MARGIN = 1.1;
const CLOSE = 2;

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

  draw() {
    // The lens is in the store for this plot's drawing alone: other projected plots do not zoom.
    this.app.store.reset({ lens: this.#lens() }, true);
    super.draw();
    this.app.store.reset({ lens: null }, true);
  }

  #lens() {
    const { spec, area, app } = this;
    const ellipses = spec.layers.filter(({ kind }) => kind === "ellipse");
    const own = spec.projection.basis;
    const held = app.store.get("basis");
    const frame = columnsOf(held?.length === own.length ? held : own, own.length / 2);
    const lens = app.store.get("round")
      ? rounding(ellipses[0].covariance, frame)
      : [
          [1, 0],
          [0, 1],
        ];
    const close = this.choices.zoomed ?? spec.zoomed;
    const short = Math.min(area.width, area.height);
    const reaches = lens.map((weights, k) => {
      const u = mix(frame, weights);
      let reach = 0;
      for (const { centre, covariance, c2 } of close ? ellipses.slice(0, 1) : ellipses) {
        const radius = Math.sqrt(c2 * dot(u, times(covariance, u)));
        reach = Math.max(reach, Math.abs(dot(centre, u)) + radius * (close ? CLOSE : 1.2));
      }
      for (const place of close ? [] : along(spec.points, spec.extremes, u)) {
        reach = Math.max(reach, Math.abs(place));
      }
      return (reach * short) / [area.width, area.height][k];
    });
    return lens.flat().map((entry) => entry / (MARGIN * Math.max(...reaches)));
  }
}
