// A heat map of the farthest rows, which shows the selected rows instead when it lacks one of them.

import Plot from "../../../../hosts/static/panels/plot.js";
import { Axes } from "../../../../hosts/static/plot/axes.js";

/** Axes that name the columns above the plot, as a table does. */
class TableAxes extends Axes {
  area(width, height) {
    const area = super.area(width, height);
    return { ...area, top: height - area.top - area.height };
  }

  show(width, height) {
    super.show(width, height);
    for (const name of this.el.querySelectorAll(".xtick text")) {
      const x = name.transform.baseVal[0].matrix.e;
      const turn = this.slanted ? 45 : 0;
      name.setAttribute("transform", `translate(${x} ${this.plot.area.top - 6}) rotate(${turn})`);
    }
  }
}

export default class CellMap extends Plot {
  constructor(el, app) {
    super(el, app);
    this.axes.el.remove();
    this.axes = new TableAxes(this);
  }

  update(spec) {
    this.el.classList.add("bv-plot");
    this.given = spec;
    this.selection = this.app.store.get("selection");
    const { cells, order, labels, layers } = spec;
    const [selected, usual] = [new Set(this.selection), new Set(layers[0].rows)];
    if ([...selected].every((row) => usual.has(row))) return super.update(spec);
    const ranked = [...order.filter((row) => selected.has(row)), ...usual];
    const rows = Int32Array.from(new Set(ranked)).slice(0, usual.size);
    const p = cells.shape[1];
    const z = Object.assign(new Float32Array(rows.length * p), { shape: [rows.length, p] });
    for (const [i, row] of rows.entries()) z.set(cells.subarray(row * p, (row + 1) * p), i * p);
    const categories = Array.from(rows, (row) => `${labels[row]}`);
    super.update({ ...spec, y: { ...spec.y, categories }, layers: [{ ...layers[0], z, rows }] });
  }

  redraw() {
    if (this.given && this.selection !== this.app.store.get("selection")) this.update(this.given);
    else if (this.pointer.gesture) super.redraw();
  }
}
