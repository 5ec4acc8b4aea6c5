"""Screenshots of any view, to look at while working on it.

    python -m tests.hosts.shoot "bv.explore(bv.paper_mixture(500).points)" out --steps 0 -1 --dark

The first argument is Python, ending in an expression for a view or a widget. Several steps are
joined into one picture. For more, use `Stage.live` and `screen.root.screenshot` yourself.
"""

import argparse
import ast
import io
import logging
from pathlib import Path

import numpy as np
from PIL import Image

import bril_viz as bv
from tests.hosts.browser import Stage, chromium


def evaluate(source):
    *statements, last = ast.parse(source).body
    names = {"bv": bv, "np": np}
    exec(compile(ast.Module(statements, []), "<view>", "exec"), names)
    made = eval(compile(ast.Expression(last.value), "<view>", "eval"), names)
    return getattr(made, "view", made)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("out", type=Path, help="the PNG to write")
    parser.add_argument("--steps", nargs="+", default=[], help="positions or keys")
    parser.add_argument("--click", nargs="+", default=[], help="texts to click first, such as tabs")
    parser.add_argument("--width", type=int, default=900)
    parser.add_argument("--dark", action="store_true")
    options = parser.parse_args()
    logging.basicConfig()
    logging.getLogger("bril_viz").setLevel(logging.DEBUG)  # The traceback of a view that fails.
    view, pictures = evaluate(options.source), []
    with chromium() as browser:
        stage = Stage(browser)
        try:
            screen = stage.live(view, width=options.width, dark=options.dark)
            for text in options.click:
                screen.click_on(text)
            screen.page.mouse.move(0, 0)
            shown = screen.session.current
            for step in options.steps or [shown.step]:
                step = int(step) if str(step).lstrip("-").isdigit() else step
                screen.go(shown.scene.position(step))
                pictures.append(Image.open(io.BytesIO(screen.root.screenshot())))
        finally:
            print(*stage.problems, sep="\n", end="\n" * bool(stage.problems))
    columns = 2 if len(pictures) > 1 and options.width < 1000 else 1
    height = max(picture.height for picture in pictures)
    sheet = Image.new("RGB", (columns * options.width, -(-len(pictures) // columns) * height))
    for i, picture in enumerate(pictures):
        sheet.paste(picture, (i % columns * options.width, i // columns * height))
    sheet.save(options.out.with_suffix(".png"))


if __name__ == "__main__":
    main()
