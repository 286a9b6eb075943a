// The side panel: the chosen task, the line's settings, the comparison with the plan before, and the downloads.

import { $, $$, el, fill, select } from "./dom.js";

const EXAMPLES = { cycle_time: "like 60", alpha: "like 0.95", demand: "or units a shift", available_time: "like 7.5h" };
let drawn = ""; // the settings that the form shows, so that a move does not undo what is being typed

export function listenToPanel(page) {
  $("aside").onsubmit = (event) => {
    event.preventDefault();
    applyTyped(page);
  };
  $("aside").oninput = ({ target }) => {
    target.classList.toggle("typed", isChanged(target));
    if (target.name === "sheet") applyTyped(page);
  };
}

// Sends what was typed but not yet applied. Resolves to whether the line is now as the panel shows it.
export async function applyTyped(page) {
  const values = Object.fromEntries(changed("#settings").map((field) => [field.name, valueOf(field)]));
  const changes = Object.create(null);
  for (const { dataset, name, value } of changed("#task")) (changes[dataset.product] ??= {})[name] = value.trim();
  if (Object.keys(changes).length && !(await page.act("retime", { task: page.selected, changes }))) return false;
  if (Object.keys(values).length && !(await page.act("change", { values }))) return false;
  if (changed("#settings").length) {
    drawn = ""; // as when a field was emptied, and the file's own value holds again
    drawPanel(page);
  }
  return true;
}

export function drawPanel(page) {
  const { settings, board } = page.state;
  $("aside").hidden = !settings;
  if (settings && drawn !== JSON.stringify(settings)) {
    drawn = JSON.stringify(settings);
    fill($("#main-settings"), settings.filter((each) => each.is_main).map(field));
    fill($("#more-settings"), settings.filter((each) => !each.is_main).map(field));
  }
  drawTask(page);
  drawComparison(page, page.view === "board" && board);
  $("#downloads").hidden = !board;
  for (const button of $$("[data-download]")) button.disabled = !board?.has_plan && button.dataset.download !== "settings";
  $("#settings-table").hidden = !board?.settings_table;
  $("#settings-table").textContent = `The settings file works in one folder with ${board?.settings_table}.`;
}

function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  return field.dataset.kind === "whole" && /^\s*\d+\s*$/.test(field.value) ? Number(field.value) : field.value;
}

function isChanged(field) {
  return String(valueOf(field)) !== field.dataset.was;
}

function changed(form) {
  return $$(`${form}:not([hidden]) [data-was]`).filter(isChanged);
}

function field({ name, label, help, kind, options, value, hint }) {
  const shared = { name, data: { was: String(value), kind } };
  const listed = options && [...new Set(["", ...options, value])].map((each) => [each, each]);
  const input = listed
    ? select(listed, value, shared)
    : kind === "switch"
      ? el("input", { ...shared, type: "checkbox", checked: value })
      : el("input", { ...shared, value, placeholder: hint || (EXAMPLES[name] ?? ""), autocomplete: "off" });
  return el("label", { title: help }, el("span", {}, label), input);
}

export function drawTask(page) {
  const task = page.view === "board" && page.state.board.tasks.find((each) => each.id === page.selected);
  $("#task").hidden = !task;
  if (!task) return;
  const input = (name, words, product, value) =>
    el("input", { name, value, label: `${words} ${product}`.trim(), data: { was: value, product }, autocomplete: "off" });
  const times = task.times.map(([product, mean, sd]) =>
    el(
      "tr",
      {},
      el("th", {}, product),
      el("td", {}, input("mean", "Mean time", product, mean)),
      el("td", {}, input("sd", "Standard deviation", product, sd)),
    ),
  );
  const facts = [...(task.after.length ? [["After", task.after.join(", ")]] : []), ...task.facts];
  const pin = () => page.act("pin", { task: task.id, wanted: !task.is_pinned });
  fill(
    $("#task"),
    el("h2", {}, `${task.id} ${task.name}`),
    facts.map(([title, text]) => el("p.muted", {}, `${title}: ${text}`)),
    el("table", {}, el("tr", {}, ["", "Mean time", "Deviation"].map((title) => el("th", {}, title))), times),
    el(
      "div.row",
      {},
      el("button", {}, "Change the time"),
      el("button", { type: "button", onclick: pin }, task.is_pinned ? "Unpin" : "Pin here"),
    ),
  );
}

function drawComparison(page, board) {
  $("#comparison").hidden = !board?.before;
  if (!board?.before) return;
  const [before, now] = [new Map(board.before), new Map(board.figures)];
  const rows = [...new Set([...now.keys(), ...before.keys()])].map((name) => {
    const cells = [before, now].map((figures) => el("td", {}, figures.get(name) ?? "-"));
    return el("tr", { more: { differs: before.get(name) !== now.get(name) } }, el("th", {}, name), cells);
  });
  fill(
    $("#comparison"),
    el("h2", {}, "Beside the plan before"),
    el(
      "table",
      {},
      el("tr", {}, ["", "Before", "Now"].map((title) => el("th", {}, title))),
      rows,
      el("tr", {}, el("th", {}, "Tasks moved"), el("td"), el("td", {}, String(board.moves))),
    ),
    el("button", { onclick: () => page.act("compare_from_here") }, "Compare from here"),
  );
}
