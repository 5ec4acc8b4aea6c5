// A row of fields for each target, and the buttons that calibrate and save. See picker.py.
// Python answers every edit, so the fields are updated in place and never lose what is being typed.

import { fill, h, iconButton } from "../../../../hosts/static/dom.js";

const numberField = (label, onchange) =>
  h("input", { type: "number", step: "any", "aria-label": label, onchange });
const numberIn = (field) => (field.value === "" ? null : field.valueAsNumber);

/** Show Python's value, unless the reader has changed the field since Python last gave one. */
function offer(field, value) {
  const text = `${value ?? ""}`;
  if (text !== field.given && (field.value === (field.given ?? "") || !field.matches(":focus"))) {
    field.value = text;
  }
  field.given = text;
}

export default class TargetForm {
  #rows = new Map();

  constructor(el, app) {
    this.app = app;
    const resize = () => {
      const [width, height] = this.sizes.map(numberIn);
      app.emit({ kind: "resize screen", data: { width, height } });
    };
    this.sizes = ["Screen width", "Screen height"].map((label) => numberField(label, resize));
    this.sizeNote = h("span");
    this.sizeRow = h(
      "div.bv-fields",
      {},
      "Screen",
      this.sizes[0],
      "×",
      this.sizes[1],
      this.sizeNote,
    );
    [this.head, this.body, this.status] = [h("tr"), h("tbody"), h("span.bv-advice")];
    this.table = h("table", {}, h("thead", {}, this.head), this.body);
    const button = (label, onclick) => h("button.bv-button", { onclick }, label);
    this.calibrate = button("", () => app.emit({ kind: "calibrate" }, "calibrate"));
    this.calibrate.classList.add("bv-primary");
    const buttons = [
      this.calibrate,
      button("Save as a schedule", () => this.#save()),
      button("Type a name", () => app.emit({ kind: "tick", data: { names: [""] } })),
    ];
    el.classList.add("bv-listing");
    const parts = [this.sizeRow, this.table, h("div.bv-fields", {}, buttons, this.status)];
    fill(el, h("fieldset", {}, parts));
  }

  update(form) {
    const { rows, current, unit, size } = form;
    this.form = form;
    const titles = ["", "Name (* is any text)", "Shown", `x (${unit})`, `y (${unit})`, ""];
    fill(
      this.head,
      titles.map((title) => h("th", {}, title)),
    );
    this.table.hidden = !rows.length;
    this.sizeRow.hidden = !size;
    for (const [j, field] of this.sizes.entries()) offer(field, size?.[j]);
    const guess =
      ". The file does not state this size, so correct it before you click on the plan.";
    this.sizeNote.textContent = unit + (form.is_assumed ? guess : "");
    this.calibrate.textContent = form.action;
    const advice = "A click on the plan goes to a round fraction of the screen. Check the numbers.";
    this.status.textContent = form.problem || advice;
    for (const [id, { el }] of this.#rows) {
      if (rows.some((row) => row.id === id)) continue;
      this.#rows.delete(id);
      el.remove();
    }
    for (const [i, row] of rows.entries()) {
      const { el, fields, number, shown } = this.#rows.get(row.id) ?? this.#add(row);
      el.ariaCurrent = row.id === current;
      number.textContent = i + 1;
      Object.assign(shown, { textContent: row.shown, title: row.examples });
      for (const [name, field] of Object.entries(fields)) offer(field, row[name]);
    }
  }

  #add({ id, pattern }) {
    const { app } = this;
    const onchange = () => {
      const [x, y] = [fields.x, fields.y].map(numberIn);
      app.emit({ kind: "edit row", data: { id, pattern: fields.pattern.value, x, y } });
    };
    const fields = {
      pattern: h("input", { "aria-label": "Name", spellcheck: false, onchange }),
      x: numberField("x", onchange),
      y: numberField("y", onchange),
    };
    const remove = iconButton("close", "Remove this target", (event) => {
      event.stopPropagation();
      app.emit({ kind: "untick", key: fields.pattern.value.trim() });
    });
    remove.classList.add("bv-once");
    const [number, shown] = [h("td"), h("td")];
    const cell = (content) => h("td", {}, content);
    const cells = [number, cell(fields.pattern), shown, [fields.x, fields.y, remove].map(cell)];
    const el = h("tr", { onclick: () => app.emit({ kind: "choose row", data: { id } }) }, cells);
    this.body.append(el);
    if (!pattern) fields.pattern.focus();
    this.#rows.set(id, { el, fields, number, shown });
    return this.#rows.get(id);
  }

  async #save() {
    // The edit that this click ended may still be with Python.
    while (!this.app.source.idle) await new Promise((resolve) => setTimeout(resolve, 30));
    const { csv, problem } = this.form;
    if (!csv) return this.app.notify(problem, "bad");
    const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
    h("a", { href, download: "targets.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    this.app.emit({ kind: "saved" });
  }
}
