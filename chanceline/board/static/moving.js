// Holding a task and putting it down, with the pointer or the keyboard. The server says where it may go.

import { $, $$, el } from "./dom.js";
import { cardOf } from "./stations.js";

const DRAG_PIXELS = 5;
const EDGE_PIXELS = 50;
const HELP =
  "Drag a task to another station, or click it to pin it or change its time. " +
  "Keys: Space picks it up, ← → choose a station, Space drops it, P pins it.";

let held = null; // { task, target, obstacles }

const stationOf = (element) => Number(element?.closest(".station")?.dataset.station ?? 0);

export function listenForMoves(page) {
  $("#scroller").addEventListener("pointerdown", (event) => onPress(page, event));
  $("#scroller").addEventListener("keydown", (event) => onKey(page, event));
  $("#scroller").addEventListener("focusin", ({ target }) => target.dataset.task && page.choose(target.dataset.task));
  addEventListener("keydown", (event) => event.key === "Escape" && (held ? release(page) : page.choose(null)));
}

// Marks the chosen task and its predecessors, and while one is held, the stations that it may go to.
export function markHeld(page) {
  const before = new Set(page.state.board?.tasks.find((task) => task.id === page.selected)?.after);
  for (const element of $$("#scroller [data-task]")) {
    element.classList.toggle("selected", element.dataset.task === page.selected);
    element.classList.toggle("held", element.dataset.task === held?.task);
    element.classList.toggle("earlier", before.has(element.dataset.task));
  }
  $$(".station").forEach((station, at) => {
    station.classList.toggle("open", held?.obstacles?.[at] === "");
    station.classList.toggle("barred", Boolean(held?.obstacles?.[at]));
    station.classList.toggle("target", held?.target === at + 1);
  });
  const obstacle = held?.obstacles?.[held.target - 1];
  const here = obstacle ? `If it goes here: ${obstacle}` : obstacle === "" && `It may go to station ${held.target}.`;
  $("#hint").textContent = held ? `Holding ${held.task}. ${here || "It may go to the green stations."}` : HELP;
  $("#hint").classList.toggle("warns", Boolean(obstacle));
}

async function hold(page, task) {
  const own = (held = { task, target: stationOf(cardOf(task)) });
  markHeld(page);
  const { obstacles } = await page.fetchJson(`obstacles?task=${encodeURIComponent(task)}`).catch(() => ({}));
  own.obstacles = obstacles;
  markHeld(page);
}

function aim(page, station) {
  if (held.target === station) return;
  held.target = station;
  markHeld(page);
}

function release(page) {
  held = null;
  $(".ghost")?.remove();
  markHeld(page);
}

function drop(page) {
  const { task, target } = held;
  if (!target || target === stationOf(cardOf(task))) return release(page);
  held = null; // the marks go with the answer, which saves drawing the board twice
  $(".ghost")?.remove();
  page.act("move", { task, station: target }).then((worked) => worked || markHeld(page));
}

function onKey(page, event) {
  const task = event.target.dataset.task;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const rise = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (task === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === " " || event.key === "Enter") {
    held ? drop(page) : hold(page, task);
  } else if (step && held) {
    aim(page, Math.min(Math.max(held.target + step, 1), $$(".station").length));
    $(".station.target")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  } else if (step) {
    const later = $$(".station .card").filter((card) => (stationOf(card) - stationOf(event.target)) * step > 0);
    later.at(step > 0 ? 0 : -1)?.parentElement.querySelector(".card").focus();
  } else if (rise && !held) {
    const cards = $$(".card");
    cards[cards.indexOf(event.target) + rise]?.focus();
  } else if (event.key.toLowerCase() === "p") {
    page.act("pin", { task, wanted: !event.target.classList.contains("pinned") });
  } else {
    return held && event.key === "Tab" && release(page);
  }
  event.preventDefault();
}

function onPress(page, press) {
  const task = press.target.closest("[data-task]")?.dataset.task;
  if (task === undefined || press.button !== 0) return;
  const listening = new AbortController();
  const on = (name, listener) => addEventListener(name, listener, { signal: listening.signal });
  let pointer = null;
  press.preventDefault();
  release(page);
  cardOf(task).focus({ preventScroll: true });
  page.choose(task);

  const follow = () => {
    if (listening.signal.aborted || !held) return;
    const { left, right } = $("#scroller").getBoundingClientRect();
    $("#scroller").scrollLeft += 12 * ((pointer.x > right - EDGE_PIXELS) - (pointer.x < left + EDGE_PIXELS));
    aim(page, stationOf(document.elementFromPoint(pointer.x, pointer.y)));
    requestAnimationFrame(follow);
  };
  on("pointermove", (event) => {
    const starts = !pointer && Math.hypot(event.x - press.x, event.y - press.y) > DRAG_PIXELS;
    if (pointer || starts) pointer = event;
    if (starts) {
      hold(page, task);
      document.body.append(el("div.ghost", {}, task));
      follow();
    }
    Object.assign($(".ghost")?.style ?? {}, { left: `${event.x + 10}px`, top: `${event.y + 6}px` });
  });
  on("pointerup", (event) => {
    listening.abort();
    if (!held) return;
    aim(page, stationOf(document.elementFromPoint(event.x, event.y)));
    drop(page);
  });
  on("pointercancel", () => {
    listening.abort();
    release(page);
  });
}
