// Added to each saved widget, to talk to _static/widgets.js in the page around it. They use
// messages, because a page that was opened from disk may not look into its frames.

if (parent !== window) {
  const main = document.querySelector("main");
  // A saved widget takes the keyboard when it opens, which would stop the page from scrolling.
  main.inert = true;
  new ResizeObserver(() => {
    if (!main.querySelector(".bv")) return;
    main.inert = false;
    parent.postMessage({ height: Math.ceil(main.getBoundingClientRect().height) }, "*");
  }).observe(main);

  // The renderer takes its theme from the colour behind it.
  addEventListener("message", ({ source, data }) => {
    if (source === parent) document.body.style.background = data.background;
  });
  // The frame grows in place of scrolling. A notebook does not show the report of a saved file.
  // The page around the frame says once, for all its widgets, what needs a notebook.
  const style = "html { overflow-y: hidden } .bv :is(.bv-report, .bv-saved-note) { display: none }";
  document.head.insertAdjacentHTML("beforeend", `<style>${style}</style>`);
  parent.postMessage({}, "*");
}
