// The Yamazumi chart: for each station a bar to scale, and below it a card for each task.

import { $, el, fill } from "./dom.js";

const TOPS = [1.2, 1.6]; // of the chart, in cycles; a still taller bar is cut off
const LABELLED = 0.08; // of the chart's height; a thinner segment has no room for its name
const drawn = new WeakMap(); // what each column shows, so that a move redraws only those that it changes

export function drawStations(page) {
  const { board, file } = page.state;
  const tasks = new Map(board.tasks.map((task) => [task.id, task]));
  const focused = document.activeElement.closest(".card")?.dataset.task;
  const heights = board.stations.flatMap((station) => [
    station.margin + station.tasks.reduce((sum, task) => sum + task.height, 0),
    ...station.products.map((product) => product.mean + product.margin),
  ]);
  const top = board.cycle_time * (TOPS.find((cycles) => Math.max(...heights) <= cycles * board.cycle_time) ?? TOPS.at(-1));

  const columns = [...$("#stations").children];
  board.stations.forEach((station, at) => {
    const content = JSON.stringify([station, station.tasks.map(({ id }) => tasks.get(id)), top, board.cycle_time]);
    if (drawn.get(columns[at]) === content) return;
    const fresh = column(page, station, at + 1, tasks, top);
    drawn.set(fresh, content);
    columns[at] ? columns[at].replaceWith(fresh) : $("#stations").append(fresh);
  });
  for (const spare of columns.slice(board.stations.length)) spare.remove();
  fill(
    $("#unplaced"),
    board.unplaced.length > 0 && [
      el("h2", {}, "Not at a station"),
      el("div", {}, board.unplaced.map((id) => card(tasks.get(id), {}))),
    ],
  );
  const figures = board.figures.slice(0, 4).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value)));
  fill($("#figures"), figures, board.has_plan && key(board));
  drawVerdict(board, file);
  $("#today").hidden = !file.has_today;
  for (const question of ["safest", "moves"]) $(`[data-question=${question}]`).disabled = !board.has_plan;
  if (focused !== undefined) cardOf(focused)?.focus();
}

export function cardOf(task) {
  return $(`.card[data-task="${CSS.escape(task)}"]`);
}

function key(board) {
  const entry = (kind, text) => el("span", {}, el(`i.${kind}`), text);
  const products = board.stations.some((station) => station.products.length) ? board.tasks[0].times : [];
  return el(
    "div.key",
    {},
    entry("segment", "mean time"),
    entry("margin", "safety margin"),
    entry("cycle", "cycle time"),
    products.length > 0 && entry("mean", products.map(([name]) => name).slice(0, 6).join(", ")),
  );
}

function drawVerdict(board, file) {
  const said = board.has_plan ? board.verdict : "There is no plan yet. Press “Fewest stations”.";
  $("#verdict").classList.toggle("broken", board.faults.length > 0);
  fill(
    $("#verdict"),
    el("p", {}, el("b", {}, said), board.faults.length > 0 && " Move tasks, or press “Fewest moves”."),
    file.warnings > 0 && el("p.message", {}, "The spreadsheet has a warning. Read it before you trust these figures."),
    board.faults.length > 0 && el("ul", {}, board.faults.map((fault) => el("li", {}, fault))),
    board.remarks.map((text) => el("p.message", {}, text)),
    el("p.muted", {}, board.notes.join(" ")),
  );
}

function column(page, station, number, tasks, top) {
  const height = (time) => ({ height: `${(100 * time) / top}%` });
  const tool = (sign, label, action, given) =>
    el("button.tool", { label, title: label, onclick: () => page.act(action, given) }, sign);
  const segments = station.tasks.map(({ id, time, height: own }) =>
    el(
      "div.segment",
      { data: { task: id }, style: height(own), title: `${id}: ${time}` },
      own > LABELLED * top && el("span", {}, id),
    ),
  );
  const products = station.products.map((product) =>
    el(
      "div.product",
      { title: product.title, more: { over: !product.fits } },
      el("div.mean", { style: height(product.mean) }),
      el("div.margin", { style: height(product.margin) }),
    ),
  );
  return el(
    "div.station",
    { data: { station: number }, more: { broken: !station.is_allowed, over: !station.fits } },
    el(
      "div.head",
      {},
      el("b", {}, `Station ${number}`),
      tool("+", `Add a station after ${number}`, "add_station", { after: number }),
      tool("×", `Remove station ${number}`, "remove_station", { station: number }),
    ),
    el(
      "div.chart",
      {},
      el("div.stack", {}, segments, el("div.margin", { style: height(station.margin), title: station.needs })),
      products,
      el("div.cycle", { style: height(page.state.board.cycle_time) }),
    ),
    el("div.chance", { title: "The chance that it finishes in time" }, station.chance),
    el("div.fact", { title: `Mean load + safety margin. ${station.needs}` }, station.load),
    station.facts.map((fact) => el("div.fact", { title: fact }, fact)),
    station.tasks.map((own) => card(tasks.get(own.id), own)),
  );
}

function card(task, { time, back }) {
  const marks = [
    back && ["↩", "on the way back"],
    task.is_pinned && ["pin", "pinned"],
    task.fixed && [`@${task.fixed}`, `fixed at station ${task.fixed}`],
    task.origin && [`←${task.origin}`, `was at station ${task.origin}`],
    task.is_retimed && ["*", "its time was changed"],
  ].filter(Boolean);
  const name = `${task.id} ${task.name}`.trim();
  const title = [name, ...marks.map(([, words]) => words)].join(", ");
  return el(
    "button.card",
    { data: { task: task.id }, title, label: title, more: { broken: task.is_out_of_order, pinned: task.is_pinned } },
    el("span.id", {}, task.id),
    el("span.time", {}, time),
    (task.name || marks.length > 0) &&
      el("span.more", {}, el("span.name", {}, task.name), marks.map(([sign]) => el("span.mark", {}, sign))),
  );
}
