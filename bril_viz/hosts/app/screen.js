// The app's end of the renderer. static/loader.js, which provides `start`, comes before this.

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export default {
  render({ model, view, el }) {
    return start(el, VERSION, {
      // Panel's anywidget model cannot send, and its properties drop all but their latest value.
      send: (message) => view.model_proxy.send_msg(JSON.stringify(message)),
      listen(handle) {
        const relay = ({ name, content }) => (name ? save(name, content) : handle(content));
        model.on("msg:custom", relay);
        return () => model.off("msg:custom", relay);
      },
    });
  },
};
