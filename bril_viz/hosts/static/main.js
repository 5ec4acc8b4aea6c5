// The two ways to mount the renderer: on a live Python session, or on the views of a saved file.

import { App } from "./app.js";
import { LiveSource } from "./source-live.js";
import { SavedSource } from "./source-saved.js";

export function renderer(kit) {
  return {
    mountLive(el, send) {
      const source = new LiveSource(send);
      const app = new App(el, kit, source);
      return { receive: (bytes) => source.receive(bytes), dispose: () => app.dispose() };
    },
    mountSaved(el, bytes) {
      new App(el, kit, new SavedSource(bytes)).root.focus({ preventScroll: true });
    },
  };
}
