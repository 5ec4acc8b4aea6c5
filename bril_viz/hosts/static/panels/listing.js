import { badge, fill, h, number, panelTitle, pressable } from "../dom.js";

const NUMERIC = /^[-−+±<>≤≥]? ?[\d.,]+(e[-−+]?\d+)? ?\S{0,3}$|^[–—]?$/;

export default class Listing {
  constructor(el, app) {
    Object.assign(this, { el, app, scroller: h("div.bv-scroll"), title: h("div") });
    fill(el, this.title, this.scroller);
  }

  update({ title, columns, rows, links, current, height }) {
    const numeric = columns.map((_, j) =>
      rows.every((row) => typeof row[j] === "number" || NUMERIC.test(row[j] ?? "")),
    );
    const cell = (tag) => (value, j) =>
      h(numeric[j] ? `${tag}.bv-number` : tag, {}, this.#content(value));
    const line = (row, i) => {
      const el = h("tr", { "aria-current": i === current }, row.map(cell("td")));
      return this.app.leads(links?.[i]) ? pressable(el, () => this.app.follow(links[i])) : el;
    };
    const head = columns.some(Boolean) && h("thead", {}, h("tr", {}, columns.map(cell("th"))));
    this.scroller.style.maxHeight = height ? `${height}px` : "";
    fill(this.title, panelTitle(title));
    fill(this.scroller, h("table", {}, head, h("tbody", {}, rows.map(line))));
  }

  #content(value) {
    if (value === null || typeof value !== "object") return number(value);
    const dot =
      value.swatch != null &&
      h("span.bv-dot", { style: { background: this.app.theme.colour(value.swatch) } });
    return [dot, value.tone ? badge(value) : value.text];
  }
}
