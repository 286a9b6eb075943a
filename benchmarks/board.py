"""How soon the board answers a move, from the key that drops a task to the next frame that shows the new plan.

With --picture FILE, it takes the manual's screenshot instead. It needs the extras `board` and `dev`, and Chromium on
the path.
"""

import argparse
import io
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import lines
from PIL import Image
from playwright.sync_api import Browser, Locator, Page, sync_playwright

import chanceline

MOVES = 20
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Presses Space on the focused task, and gives the milliseconds until the page is ready and has been drawn.
_TIMED = """(ready) => new Promise(async (resolve) => {
  await new Promise((go) => setTimeout(go, 150));  // as a person would, let the last key's drawing end
  const start = performance.now();
  const look = () => document.querySelector(ready) && requestAnimationFrame(() => {
    setTimeout(() => resolve(performance.now() - start));
  });
  new MutationObserver((_, watcher) => look() && watcher.disconnect())
    .observe(document.body, { attributes: true, subtree: true });
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: " ", bubbles: true }));
})"""


def moves(page: Page, size: int) -> tuple[list[float], list[float]]:
    page.fill("#seconds", "2")
    page.get_by_role("button", name="Fewest stations").click()
    page.wait_for_selector(".station", timeout=120_000)
    rng, marking, moving = random.Random(size), [], []
    while len(moving) < MOVES:
        card = page.locator(".card").nth(rng.randrange(size))
        is_first = card.evaluate("card => card.parentElement.dataset.station === '1'")
        card.focus()
        marking.append(page.evaluate(_TIMED, ".station.open, .station.barred"))
        page.keyboard.press("ArrowRight" if is_first else "ArrowLeft")
        page.evaluate("document.body.ariaBusy = null")
        moving.append(page.evaluate(_TIMED, "body[aria-busy=false]"))
    return marking, moving


@contextmanager
def board_of(browser: Browser, file: str) -> Iterator[Page]:
    command = [sys.executable, "-m", "chanceline", "board", file, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as board:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 700})
            page.goto(board.stdout.readline().strip())
            yield page
        finally:
            board.send_signal(signal.SIGINT)


def measure(browser: Browser) -> None:
    print(lines.machine())
    for size in 100, 300:
        with tempfile.TemporaryDirectory() as folder:
            line = chanceline.add_variance(chanceline.random_line(size, seed=size), alpha=0.95)
            chanceline.write(line, path := Path(folder, f"{size}.alb"))
            with board_of(browser, str(path)) as page:
                marking, moving = moves(page, size)
        print(
            f"{size} tasks, {page.locator('.station').count()} stations: a move takes {median(moving):.0f} ms "
            f"(at most {max(moving):.0f}), and marking the stations {median(marking):.0f} ms"
        )


def take_picture(browser: Browser, path: Path) -> None:
    """A higher alpha has overloaded a station of a solved line, and the task with the most choice is being dragged."""
    with board_of(browser, "gearbox") as page:
        page.get_by_role("button", name="Fewest stations").click()
        page.wait_for_selector(".station", timeout=120_000)
        page.fill("[name=alpha]", "0.99")
        page.keyboard.press("Enter")
        page.wait_for_selector(".station.over")

        def open_stations(card: Locator) -> int:
            answer = page.request.get(f"{page.url}obstacles", params={"task": card.get_attribute("data-task")})
            return answer.json()["obstacles"].count("")

        max(page.locator(".card").all(), key=open_stations).hover()
        page.mouse.down()
        page.locator(".chart").first.hover()
        page.locator(".station.open").first.hover(position={"x": 30, "y": 370})
        page.wait_for_selector(".station.open.target")
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)  # under half the size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, metavar="FILE")
    picture = parser.parse_args().picture
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        if picture:
            take_picture(browser, picture)
        else:
            measure(browser)


if __name__ == "__main__":
    main()
