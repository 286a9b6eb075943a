// Talks to the server, which keeps all the work, and has each part of the page draw the state that it answers with.

import { $, $$, el } from "./dom.js";
import { listenForMoves, markHeld } from "./moving.js";
import { applyTyped, drawPanel, drawTask, listenToPanel } from "./panel.js";
import { drawPreview } from "./preview.js";
import { drawStations } from "./stations.js";

const POLL_MILLISECONDS = 200;
const MOST_BYTES = 101 * 2 ** 20; // enough for the readers to refuse a file that is too large
const GONE = "The board has ended. Start it again with `chanceline board`, and open the address that it prints.";

const page = { state: null, view: sessionStorage.view, selected: null, act, fetchJson, choose, show };
let queue = Promise.resolve();
let polling = null;

async function fetchOk(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(GONE)));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? (response.status === 403 ? GONE : "That did not work, and nothing was changed."));
}

async function fetchJson(path, options) {
  return (await fetchOk(path, options)).json();
}

// Requests go one after the other, so that quick keys keep their order. Resolves to whether it worked.
function send(path, options) {
  queue = queue.then(async () => {
    document.body.ariaBusy = "true";
    try {
      draw(await fetchJson(path, options));
      return true;
    } catch (error) {
      if (page.state) drawPreview(page);
      tell(error.message);
      return false;
    } finally {
      document.body.ariaBusy = "false";
    }
  });
  return queue;
}

function act(action, given = {}) {
  const headers = { "Content-Type": "application/json" };
  return send(`do/${action}`, { method: "POST", headers, body: JSON.stringify(given) });
}

function tell(message) {
  $("#notice").hidden = !message;
  $("#notice p").textContent = message;
}

function choose(task) {
  page.selected = task;
  drawTask(page);
  markHeld(page);
}

function show(view) {
  const { board, file } = page.state;
  page.view = sessionStorage.view = board ? (view ?? (file.warnings ? "table" : "board")) : "table";
  for (const name of ["table", "board"]) {
    $(`#${name}-view`).hidden = name !== page.view;
    $(`#show-${name}`).ariaCurrent = String(name === page.view);
  }
  if (page.view === "table") drawPreview(page);
  drawPanel(page);
}

function draw(state) {
  const { board, file, search } = (page.state = state);
  document.title = board?.name ? `${board.name} - chanceline` : "chanceline";
  $("#conditions").textContent = $("#conditions").title = board ? `${board.name}: ${board.conditions}` : "";
  $("#show-table").textContent = `1. Spreadsheet${file?.warnings ? ` (⚠ ${file.warnings})` : ""}`;
  $("#show-board").disabled = !board;
  for (const name of ["undo", "redo"]) {
    Object.assign($(`#${name}`), { disabled: !state[name] || Boolean(search), title: state[name] });
  }
  tell(state.notice);
  show(page.view);
  if (board) drawStations(page);
  markHeld(page);
  drawSearch(search);
}

function drawSearch(search) {
  $("#questions").hidden = Boolean(search);
  $("#searching").hidden = !search;
  $("#progress").textContent = search?.text ?? "";
  clearTimeout(polling);
  if (search) polling = setTimeout(poll, POLL_MILLISECONDS);
}

async function poll() {
  const { search } = await fetchJson("progress").catch(() => ({}));
  search ? drawSearch(search) : send("state");
}

async function upload(files) {
  const isSettings = (file) => Number(file.name.toLowerCase().endsWith(".toml"));
  for (const file of [...files].sort((one, other) => isSettings(one) - isSettings(other))) {
    const body = file.slice(0, MOST_BYTES);
    if (!(await send(`upload?name=${encodeURIComponent(file.name)}`, { method: "POST", body }))) break;
    show("table");
  }
  $("#file").value = "";
}

// No answer and no file may be for another line than the one that the panel shows.
async function isApplied() {
  await queue;
  return applyTyped(page);
}

async function ask(question) {
  if (await isApplied()) act("ask", { question, seconds: Number($("#seconds").value) || 30 });
}

async function download(kind) {
  try {
    if (!(await isApplied())) return;
    const response = await fetchOk(`download/${kind}`);
    const href = URL.createObjectURL(await response.blob());
    el("a", { href, download: page.state.board.downloads[kind] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    tell(error.message);
  }
}

$("#show-table").onclick = () => show("table");
$("#show-board").onclick = () => show("board");
$("#undo").onclick = () => act("undo");
$("#redo").onclick = () => act("redo");
$("#notice button").onclick = () => tell("");
$("#open").onclick = () => $("#file").click();
$("#file").onchange = (event) => upload(event.target.files);
$("#example").onchange = async ({ target }) => (await act("open_example", { name: target.value })) && show("board");
$("#today").onclick = () => act("restore_today");
$("#add-station").onclick = () => act("add_station", { after: page.state.board.stations.length });
$("#stop").onclick = () => send("stop", { method: "POST" });
for (const button of $$("[data-question]")) button.onclick = () => ask(button.dataset.question);
for (const button of $$("[data-download]")) button.onclick = () => download(button.dataset.download);

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  upload(event.dataTransfer.files);
});
addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.target.matches("input") && event.key.toLowerCase();
  if (key === "z" || key === "y") act(key === "y" || event.shiftKey ? "redo" : "undo");
});
document.addEventListener("visibilitychange", () => document.hidden || send("state")); // another tab may have worked

listenForMoves(page);
listenToPanel(page);
send("state");
