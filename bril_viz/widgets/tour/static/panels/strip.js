// The rows along the store's "direction", in MADs from their median. widgets/tour/strip.py turns
// the same layers for a figure.

import Plot from "../../../../hosts/static/panels/plot.js";
import { dot, times } from "../frames.js";
import { along, middleAndSpread } from "../scores.js";

const copy = (array) => Object.assign(Float64Array.from(array), { shape: array.shape });

export default class Strip extends Plot {
  update(spec) {
    this.el.classList.add("bv-plot");
    this.xy = copy(spec.layers.find(({ kind }) => kind === "points").xy);
    this.everyRow = Int32Array.from({ length: this.xy.shape[0] }, (_, i) => i);
    const own = (layer) =>
      layer.boxes ? { ...layer, boxes: copy(layer.boxes) } : { ...layer, xy: this.xy };
    super.update({ ...spec, layers: spec.layers.map(own) });
  }

  draw() {
    const direction = this.app.store.get("direction");
    if (direction) this.#turn(direction);
    super.draw();
  }

  #turn(direction) {
    const { points, sample, mean, covariance, c2, layers } = this.spec;
    const [middle, spread] = middleAndSpread(along(points, sample, direction));
    const places = along(points, this.everyRow, direction, middle);
    const [band, bins] = ["band", "histogram"].map(
      (key) => layers.find((l) => l.key === key).boxes,
    );
    const centre = dot(mean, direction) - middle;
    const radius = Math.sqrt(c2 * dot(direction, times(covariance, direction)));
    band.set([(centre - radius) / spread, (centre + radius) / spread]);

    const counts = new Int32Array(bins.length / 4);
    for (let i = 0; i < places.length; i++) {
      this.xy[2 * i] = places[i] / spread;
      const bin = Math.floor((this.xy[2 * i] - bins[0]) / (bins[1] - bins[0]));
      if (bin >= 0 && bin < counts.length) counts[bin]++;
    }
    const unit = this.spec.tallest / Math.max(...counts, 1);
    for (const [i, count] of counts.entries()) bins[4 * i + 3] = bins[4 * i + 2] + count * unit;
  }
}
