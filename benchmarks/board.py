"""How soon the board answers a move, from the key that drops a task to the next frame that shows the new plan.

It needs the extras `board` and `dev`, and Chromium on the path.
"""

import random
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import lines
from playwright.sync_api import Page, sync_playwright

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


def main() -> None:
    print(lines.machine())
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for size in 100, 300:
            line = chanceline.add_variance(chanceline.random_line(size, seed=size), alpha=0.95)
            chanceline.write(line, path := Path(folder, f"{size}.alb"))
            command = [sys.executable, "-m", "chanceline", "board", str(path), "--no-browser"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as board:
                try:
                    page = browser.new_page(viewport={"width": 1366, "height": 700})
                    page.goto(board.stdout.readline().strip())
                    marking, moving = moves(page, size)
                finally:
                    board.send_signal(signal.SIGINT)
            print(
                f"{size} tasks, {page.locator('.station').count()} stations: a move takes {median(moving):.0f} ms "
                f"(at most {max(moving):.0f}), and marking the stations {median(marking):.0f} ms"
            )


if __name__ == "__main__":
    main()
