"""Press every button of every widget, live and in a saved file. Any error in the page fails.

Each press is a double click, whose second half must change nothing.

The buttons are found by walking the page, so a new widget needs only a line in widgets.py.
"""

import pytest

from bril_viz.views.controls import Button, Toggle
from tests.hosts.widgets import WIDGETS

pytestmark = pytest.mark.browser


# Walks the view on show and every view that its buttons lead to, and returns what it pressed.
# Buttons, steps and views that differ only in their numbers ("Target 3") count as one.
WALK = """async ({ app }) => {
  const pause = () => new Promise((resolve) => setTimeout(resolve));
  const settle = async () => {
    await window.pull?.(null);
    do await pause(); while (!app.source.idle);
    app.bar.pause();
  };
  const kind = (...parts) => parts.join(" > ").replace(/[−-]?[\\d.,]+/g, "#");
  const label = (el) => el.ariaLabel || el.title || el.textContent.slice(0, 40);
  const place = (el) => el.closest(".bv-panel")?.className ?? "";
  const buttons = () =>
    [...app.root.querySelectorAll("button, summary, [role=button], .bv-pressable")]
      .filter((el) => !el.disabled && el.checkVisibility());
  const state = () => JSON.stringify([app.view.path, app.view.version, sent.length]);
  const sent = [];
  const { transmit } = app.source;
  app.source.transmit = (message) => {
    if (message.type !== "step" && message.type !== "share") sent.push(message);
    transmit(message);
  };
  // The second click lands on what is now in the button's place. If Python is slow, it lands on
  // the button itself, and so sends the same message again.
  const secondClickActs = async (position) => {
    const before = state();
    const [last, button] = [sent.at(-1), buttons()[position]];
    if (last?.event?.kind === "action") await transmit(last);
    // Stepping twice, or switching a plot's tool back, is what a double click there is for.
    if (button?.closest(".bv-head, .bv-button, .bv-pressable"))
      button.dispatchEvent(new MouseEvent("click", { detail: 2, bubbles: true, composed: true }));
    await settle();
    return state() !== before;
  };
  const pressed = new Set();
  const errors = [];
  const paths = new Map([["", []]]);
  for (const [view, path] of paths) {
    const enter = async (step) => {
      // A child is opened from its parent, as a reader would.
      if (String(app.view.path) !== String(path)) app.open(path);
      await settle();
      if (app.step !== step) app.go(step);
      await settle();
    };
    await enter(0);
    const steps = new Map(app.scene.steps.map(({ key, title }, i) => [kind(key || title), i]));
    for (const [name, step] of steps) {
      for (;;) {
        await enter(step);
        // Saving paints the panels, so it is tried on each step. Other buttons act alike on all.
        const id = (el) => kind(view, label(el) === "Save as PNG" ? name : place(el), label(el));
        const button = buttons().find((el) => !pressed.has(id(el)));
        if (!button) break;
        const what = id(button);
        pressed.add(what);
        const saved = label(button) === "Save as PNG" && new Promise((resolve) => {
          // Take the picture in place of downloading it.
          HTMLAnchorElement.prototype.click = resolve;
          addEventListener("unhandledrejection", resolve, { once: true });
          setTimeout(resolve, 20000);
        });
        const position = buttons().indexOf(button);
        button.click();
        await saved;
        await settle();
        if (await secondClickActs(position)) errors.push(`${what}: a double click acts twice`);
        if (app.root.matches(".bv-still")) errors.push(`${what}: the controls stay hidden`);
        const notice = app.root.querySelector(".bv-notice.bv-bad:not([hidden])");
        if (notice) errors.push(`${what}: ${notice.textContent}`);
        app.notify(null);
        const reached = kind(app.view.path.at(-1) ?? "");
        if (!paths.has(reached)) paths.set(reached, app.view.path);
      }
    }
  }
  return { pressed: [...pressed], errors, paths: [...paths.values()] };
}"""


def press_everything(screen, view):
    walked = screen.root.evaluate(WALK)
    assert walked["errors"] == []
    assert any(name.endswith("Save as PNG") for name in walked["pressed"])
    assert set(view.tabs()) <= {path[-1] for path in walked["paths"] if path}
    return walked["paths"]


@pytest.mark.parametrize("name", WIDGETS)
def test_every_button_of_a_saved_file(stage, name, tmp_path):
    widget = WIDGETS[name]()
    press_everything(stage.saved(widget.save_html(tmp_path / "view.html")), widget.view)
    widget.close()


@pytest.mark.parametrize("name", WIDGETS)
def test_every_button_and_control_of_a_live_view(stage, name):
    widget = WIDGETS[name]()
    screen = stage.live(widget.view)
    for path in press_everything(screen, widget.view):
        screen.session.open(path)
        screen.settle()
        for control in screen.session.current.controls():
            if isinstance(control, Button | Toggle) and not control.disabled:
                if isinstance(control, Toggle):
                    screen.control(control.name, not control.value)
                else:
                    version = screen.app("app.view.version")
                    screen.app("[app.press(it), app.press(it)]", control.label)
                    assert screen.settle().app("app.view.version") <= version + 1, control.name
                # A refusal in words is an answer. Any other error begins with its class's name.
                assert "Error: " not in screen.notice, control.name
    widget.close()
