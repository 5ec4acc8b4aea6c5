// The page's side of hosts/session.py. One message is with Python at a time, and while it is,
// a newer message replaces a waiting one of the same topic, so stale work never queues.

import { unpack } from "./packet.js";

const SLOW_MS = 250;
const SILENT_MS = 8000;

export class LiveSource {
  live = true;
  #arrays = new Map();
  #waiting = [];
  #timers = [];
  #asked = null;
  #errorShownAt = null;

  constructor(send) {
    this.transmit = send;
  }

  connect(app) {
    this.app = app;
    this.send({ type: "hello" });
  }

  has() {
    return true;
  }

  open(path, step) {
    this.send({ type: "open", path, step }, "open");
  }

  send(message, topic) {
    // A waiting press or click needs the messages before it, such as the selection that it is for.
    const needed = this.#waiting.findLastIndex((entry) => !entry.topic);
    this.#waiting = this.#waiting.filter((entry, i) => i <= needed || entry.topic !== topic);
    this.#waiting.push({ message, topic });
    this.#next();
  }

  receive(bytes) {
    const message = unpack(bytes, this.#arrays);
    if (message?.type === "scene") this.#keepUnheard(message);
    if (message?.type === "done") {
      this.#settle();
      this.#showError(message.error);
      this.#asked = null;
      this.#next();
    } else if (message?.type === "busy") this.app.setBusy(true);
    else if (message) this.app.receive(message);
  }

  /** Whether Python has answered everything. */
  get idle() {
    return !this.#asked;
  }

  dispose() {
    this.#settle();
    this.#arrays.clear();
  }

  /** A scene must not undo what the reader did while Python was making it. */
  #keepUnheard({ path, shared }) {
    for (const sent of [this.#asked, ...this.#waiting.map(({ message }) => message)]) {
      if (sent?.type === "share" && `${sent.path}` === `${path}`) shared[sent.name] = sent.value;
    }
  }

  /** Show a new error. An old one stays until the reader does something, or goes to another step. */
  #showError(error) {
    // The page also reports its step unprompted, to fetch the neighbours of the step on show.
    const unprompted = this.#asked?.type === "step" && this.#asked.step === this.#errorShownAt;
    if (!error && unprompted) return;
    this.app.notify(error, "bad");
    this.#errorShownAt = error ? this.app.step : null;
  }

  #settle() {
    for (const timer of this.#timers) clearTimeout(timer);
    this.app.setBusy(false);
    if (this.silent) this.app.notify(null);
    this.silent = false;
  }

  #next() {
    if (this.#asked || !this.#waiting.length) return;
    this.#asked = this.#waiting.shift().message;
    const complain = () => {
      this.silent = true;
      this.app.notify(
        "Waiting for Python. If it has been restarted, open this view again.",
        "soft",
      );
    };
    this.#timers = [
      setTimeout(() => this.app.setBusy(true), SLOW_MS),
      setTimeout(complain, SILENT_MS),
    ];
    this.transmit(this.#asked);
  }
}
