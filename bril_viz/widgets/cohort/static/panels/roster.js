// A row per recording, with a square per target and a decision about exclusion. See roster.py.

import { badge, fill, h, pressable } from "../../../../hosts/static/dom.js";

// Rows are made in batches as the user scrolls, which keeps hundreds of recordings quick.
const BATCH = 60;
// In pixels: the room for all squares, the largest square, and the gap between two.
const [SQUARES_WIDTH, MAX_SQUARE, GAP] = [225, 16, 2];
// In pixels: the narrowest squares whose headings fit one character, and two.
const [FITS_ONE, FITS_TWO] = [9, 13];
// For each view, how far the list was scrolled and filled. It outlasts a visit to a recording.
const positions = new WeakMap();

export default class Roster {
  constructor(el, app) {
    Object.assign(this, { app, scroller: h("div.bv-scroll") });
    el.classList.add("bv-listing");
    fill(el, this.scroller);
  }

  update({ columns, rows, places, recordings, height }) {
    const [name, advice, verdict, error, loss, exclusion] = columns;
    const square = Math.min(MAX_SQUARE, Math.floor(SQUARES_WIDTH / places.length) - GAP);
    const label = (text) => h("div", {}, square >= (text.length > 1 ? FITS_TWO : FITS_ONE) && text);
    this.scroller.style.setProperty("--square", `${square}px`);
    const head = [
      [name, advice, verdict].map((text) => h("th", {}, text)),
      [error, loss].map((text) => h("th.bv-number", {}, text)),
      places.map(([text, title]) => h("th.bv-square", { title }, label(text))),
      h("th", { colSpan: 2 }, exclusion),
    ];
    const body = h("tbody");
    const extend = (count) => {
      const start = body.querySelectorAll(".bv-pressable").length;
      const batch = rows.slice(start, start + count);
      body.append(...batch.map((row, i) => this.#row(row, recordings[start + i])));
    };
    const { scroller } = this;
    const { top, filled } = positions.get(this.app) ?? { top: 0, filled: BATCH };
    extend(filled);
    scroller.style.maxHeight = `${height}px`;
    fill(scroller, h("table", {}, h("thead", {}, h("tr", {}, head)), body));
    scroller.scrollTop = top;
    scroller.onscroll = () => {
      if (!scroller.isConnected) return;
      if (scroller.scrollHeight - scroller.scrollTop < 2 * height) extend(BATCH);
      positions.set(this.app, { top: scroller.scrollTop, filled: body.rows.length });
    };
  }

  #row([name, advice, verdict, error, loss, why], recording) {
    const failed = recording.decided_by === "failure";
    const outcome = recording.excluded ? { text: "excluded", tone: "soft" } : { text: "kept" };
    const reason = h("div", { title: why }, why && !failed && badge(outcome), " ", why);
    const row = h(
      recording.excluded ? "tr.bv-excluded" : "tr",
      {},
      h("td.bv-name", {}, h("div", { title: name }, name)),
      h("td.bv-advice", { title: recording.advice_reason }, this.#advice(advice, recording)),
      h("td", { title: recording.reason }, badge(verdict)),
      failed
        ? h("td.bv-why", { colSpan: recording.squares.length + 4 }, reason)
        : [
            [error, loss].map((text) => h("td.bv-number", {}, text)),
            recording.squares.map((square) => this.#square(square, recording)),
            h("td.bv-why", {}, reason),
            h("td.bv-number", {}, this.app.live && this.#decide(recording)),
          ].flat(),
    );
    pressable(row, () => this.#open(recording));
    return row;
  }

  /** The advice, which in a live view opens the form that overrules it. */
  #advice(advice, { name, advice_reason, alternatives, decided_by }) {
    if (!this.app.live || decided_by === "failure" || !alternatives.length) return badge(advice);
    const choices = alternatives.map((each) => [
      each[0].toUpperCase() + each.slice(1),
      "overrule",
      { advice: each },
    ]);
    const question = `Why overrule the advice on ${name}?`;
    const onclick = only(({ target }) =>
      this.#askReason(target.closest("tr"), name, question, choices, advice_reason),
    );
    return h("button", { onclick }, badge(advice), " ▾");
  }

  #square(square, recording) {
    if (!square) return h("td.bv-square");
    const mark = h("div", { title: square.tip }, square.usable ? "" : "×");
    mark.style.setProperty("--level", `${square.usable ? 100 * square.level : 0}%`);
    const onclick = only(() => this.#open(recording, `target ${square.target}`));
    return h("td.bv-square", { onclick }, mark);
  }

  /** Open the calibration itself, or its summary in a saved file and after a failure. */
  #open({ name, decided_by }, step) {
    const whole = this.app.live && decided_by !== "failure";
    this.app.follow(whole ? { child: `calibration ${name}`, step } : { child: `summary ${name}` });
  }

  #decide(recording) {
    if (recording.decided_by === "user") {
      const onclick = only(() => this.app.emit({ kind: "follow rules", key: recording.name }));
      return h("button.bv-button", { onclick, title: "Let the rules decide" }, "Undo");
    }
    const { name, excluded } = recording;
    const [kind, verb] = excluded ? ["include", "Keep"] : ["exclude", "Exclude"];
    const question = `Why ${verb.toLowerCase()} ${name}?`;
    const onclick = only(({ target }) =>
      this.#askReason(target.closest("tr"), name, question, [[verb, kind]]),
    );
    return h("button.bv-button", { onclick }, `${verb}…`);
  }

  /** Each choice is a button's text, the kind of its event, and any further data for that. */
  #askReason(row, name, why, choices, remark) {
    this.scroller.querySelector(".bv-reason")?.remove();
    const question = `${why} This goes into the methods paragraph.`;
    const send = ([, kind, data]) => {
      input.value = input.value.trim();
      if (!input.reportValidity()) return;
      this.app.emit({ kind, key: name, data: { ...data, reason: input.value } });
    };
    const input = h("input", {
      required: true,
      placeholder: question,
      "aria-label": question,
      onkeydown({ key }) {
        if (key === "Enter" && choices.length === 1) send(choices[0]);
        if (key === "Escape") form.remove();
      },
    });
    const fields = [
      input,
      ...choices.map((each) => h("button.bv-button", { onclick: () => send(each) }, each[0])),
      h("button.bv-button", { onclick: () => form.remove() }, "Cancel"),
    ];
    const form = h(
      "tr.bv-reason",
      {},
      h("td", { colSpan: row.cells.length }, remark && h("p", {}, remark), h("div", {}, fields)),
    );
    row.after(form);
    input.focus();
  }
}

/** A click handler that keeps the click from the row behind it. */
function only(act) {
  return (event) => {
    event.stopPropagation();
    act(event);
  };
}
