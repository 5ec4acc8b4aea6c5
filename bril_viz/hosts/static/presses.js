// One press acts once. A double click or a held key would otherwise act again, or on whatever has
// taken the button's place. hosts/session.py drops the repeats that come before its answer.

const ACTING = ".bv-head button, .bv-board :is(button.bv-button, .bv-pressable, .bv-once)";

/** Whether the event happened inside the widget that holds `el`, even across shadow roots. */
function inSameWidget(event, el) {
  let widget = el;
  while (widget && !widget.matches?.(".bv-widget")) widget = widget.parentNode ?? widget.host;
  return event.composedPath().includes(widget ?? el);
}

export class Presses {
  #ended = new AbortController();

  constructor(app) {
    this.app = app;
    // The host's own buttons lie outside the view, and get the click after the window does.
    const options = { capture: true, signal: this.#ended.signal };
    window.addEventListener("click", (event) => this.#click(event), options);
    window.addEventListener("mousedown", (event) => this.#isRepeat(event) && stop(event), options);
    window.addEventListener("keydown", (event) => this.#key(event), options);
  }

  dispose() {
    this.#ended.abort();
  }

  #isRepeat(event) {
    const [target] = event.composedPath();
    return event.detail > 1 && inSameWidget(event, this.app.el) && target.closest(ACTING);
  }

  #click(event) {
    if (!this.app.view || !inSameWidget(event, this.app.el)) return;
    const path = event.composedPath();
    const inControls = path.some((el) => el.matches?.(".bv-controls"));
    const control = inControls && path.find((el) => el.matches?.("button"));
    if (control || this.#isRepeat(event)) stop(event);
    // The host's own message would not say in which scene its button was pressed.
    if (control && event.detail < 2) this.app.press(control.textContent.trim());
  }

  #key(event) {
    if (event.repeat && event.key === "Enter" && inSameWidget(event, this.app.el)) stop(event);
  }
}

function stop(event) {
  event.preventDefault();
  event.stopPropagation();
}
