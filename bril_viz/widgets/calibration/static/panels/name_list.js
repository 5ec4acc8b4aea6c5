// The names in a recording, each with a box to tick. See picker.py.

import { fill, h, panelTitle } from "../../../../hosts/static/dom.js";

/** More names than this are no calibration's targets, so no button ticks them all. */
const MAX_AT_ONCE = 50;

export default class NameList {
  #rows = [];

  constructor(el, app) {
    Object.assign(this, { el, app });
    const label = "Find a name";
    const oninput = () => this.#filter();
    this.search = h("input", { type: "search", placeholder: label, "aria-label": label, oninput });
    const onclick = () => this.#tick(this.#shown.map(({ name }) => name));
    this.all = h("button.bv-button", { onclick }, "Tick these");
    this.head = h("div");
    this.list = h("div.bv-scroll");
    const tools = h("div.bv-fields", {}, this.search, this.all);
    fill(el, this.head, h("fieldset", {}, tools, this.list));
  }

  update({ title, names, height }) {
    fill(this.head, panelTitle(title));
    this.el.style.height = `${height}px`;
    // The rows are kept while the names are the same, so that the list does not scroll back.
    const key = JSON.stringify(names.map(([name]) => name));
    if (key !== this.key) {
      this.key = key;
      this.#rows = names.map((entry) => this.#row(...entry));
      fill(
        this.list,
        this.#rows.map(({ el }) => el),
      );
    }
    for (const [i, { box }] of this.#rows.entries()) box.checked = names[i][3];
    this.#filter();
  }

  get #shown() {
    return this.#rows.filter(({ el }) => !el.hidden);
  }

  #filter() {
    const wanted = this.search.value.trim().toLowerCase();
    for (const { el, name } of this.#rows) el.hidden = !name.toLowerCase().includes(wanted);
    this.all.disabled = this.#shown.length === 0 || this.#shown.length > MAX_AT_ONCE;
  }

  #tick(names) {
    this.app.emit({ kind: "tick", data: { names } });
  }

  #row(name, kind, count) {
    const onchange = () =>
      box.checked ? this.#tick([name]) : this.app.emit({ kind: "untick", key: name });
    const box = h("input", { type: "checkbox", onchange });
    const about = `${kind}, ${count === 1 ? "once" : `${count.toLocaleString("en")} times`}`;
    const el = h("label.bv-once", {}, box, h("span", { title: name }, name), h("small", {}, about));
    return { el, box, name };
  }
}
