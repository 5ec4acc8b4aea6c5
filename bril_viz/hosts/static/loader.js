// The only script that a host ships itself. It fetches the renderer once per page.

const GZIP = 0x1f;

export async function gunzip(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Unpack hosts/runtime.py's download, and return the renderer's entry points. */
export async function load(download) {
  const { modules, css, themes } = JSON.parse(new TextDecoder().decode(await gunzip(download)));
  const address = (...parts) => URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
  const addresses = new Map();
  // Blobs have no folders, so each relative import is pointed at the blob of its module.
  const link = (name) => {
    if (!addresses.has(name)) {
      const resolve = (_, path) => `from "${link(new URL(path, `x:/${name}`).pathname.slice(1))}"`;
      const source = modules[name].replace(/from "(\.\.?\/[^"]+)"/g, resolve);
      addresses.set(name, address(source, `\n//# sourceURL=bril_viz/${name}`));
    }
    return addresses.get(name);
  };
  const kit = { css, themes, panels: {}, layers: {} };
  const kinds = Object.keys(modules).map(async (name) => {
    const [, folder, kind] = name.match(/^(panels|layers)\/(\w+)\.js$/) ?? [];
    if (folder) kit[folder][kind] = (await import(link(name))).default;
  });
  const [main] = await Promise.all([import(link("main.js")), ...kinds]);
  return main.renderer(kit);
}

/**
 * Show a live view in `el`, and return the function that removes it.
 * `channel.send(json)` goes to a Session; `channel.listen(handle)` gives its packets to `handle`
 * and returns the function that stops doing so.
 */
export function start(el, version, channel) {
  globalThis.brilViz ??= {};
  globalThis.brilViz[version] ??= { ...Promise.withResolvers(), answered: [] };
  const page = globalThis.brilViz[version];
  let app;
  let closed = false;
  // Some of a page's widgets may have lost their Python. Of those that answer a knock with a
  // single byte, the first fetches the renderer for all.
  const download = () => page.loading || page.answered[0]?.send({ type: "runtime" });
  const unlisten = channel.listen((packet) => {
    const bytes = new Uint8Array(packet.buffer ?? packet, packet.byteOffset, packet.byteLength);
    if (bytes.length === 1) {
      if (page.answered.push(channel) === 1) download();
    } else if (bytes[0] === GZIP) page.loading ??= load(bytes).then(page.resolve, page.reject);
    else app?.receive(bytes);
  });
  if (!page.loading) channel.send({ type: "knock" });
  page.promise.then(
    (renderer) => {
      if (!closed) app = renderer.mountLive(el, channel.send);
    },
    (error) => {
      el.prepend(`This browser cannot show the interactive view (${error}).`);
      console.error(error);
    },
  );
  return () => {
    closed = true;
    const fetching = page.answered[0] === channel;
    page.answered = page.answered.filter((other) => other !== channel);
    if (fetching) download();
    unlisten();
    app?.dispose();
  };
}
