// The spreadsheet's columns, each with its role and with what the readers say of it.

import { $, el, fill, select } from "./dom.js";

const ORDERS = [
  ["column", "As the predecessors say"],
  ["rows", "In the order of the rows"],
  ["any", "In any order"],
];

export function drawPreview(page) {
  const { file, board } = page.state;
  const focused = document.activeElement.closest("#preview") && document.activeElement.id;
  const examples = page.state.examples.map((name) => el("option", { value: name }, name));
  fill($("#example"), el("option", { value: "" }, "choose"), examples);
  $("#welcome").hidden = Boolean(file);
  if (!file) return fill($("#preview"));
  fill(
    $("#preview"),
    el(
      "div.row",
      {},
      el("h2", {}, file.name),
      board && el("button.primary", { onclick: () => page.show("board") }, "Go to the board"),
      board && el("span.muted", {}, board.conditions),
    ),
    file.messages.map(message),
    pointers(file),
    file.columns.length > 0 && [choices(page, file), columns(page, file)],
    el("p.muted", {}, file.account),
  );
  if (focused) document.getElementById(focused)?.focus();
}

function message({ text, is_error }) {
  return el("p.message", { more: { error: is_error } }, text);
}

// On a wide table, a message beside a column may be out of sight.
function pointers(file) {
  const pointer = (column, at) =>
    column.messages.length > 0 &&
    el("button", { onclick: () => $(`#role-${at}`).closest("tr").scrollIntoView() }, titleOf(column, at));
  const buttons = file.columns.map(pointer).filter(Boolean);
  return buttons.length > 0 && el("div.row.message", {}, "Read the message beside", buttons);
}

function titleOf(column, at) {
  return column.title || `Column ${at + 1}`;
}

function choices(page, file) {
  const order = select(ORDERS, file.order, { id: "order" });
  order.onchange = () => page.act("set_order", { order: order.value });
  const byRow = el("input", { id: "by-row", type: "checkbox", checked: file.by_row });
  byRow.onchange = () => page.act("number_by_row", { wanted: byRow.checked });
  return el("div.row", {}, el("label", {}, "Order of work ", order), el("label", {}, byRow, " Number the tasks by row"));
}

function columns(page, file) {
  const rows = file.columns.map((column, at) => {
    const title = titleOf(column, at);
    // Some roles come only from a header or a setting, and cannot be chosen.
    const own = file.roles.some(([role]) => role === column.role) ? [] : [[column.role, column.role || "Not used"]];
    const role = select([...own, ...file.roles], column.role, { id: `role-${at}`, label: `Role of ${title}` });
    role.onchange = () => page.act("set_role", { column: at, role: role.value });
    const samples = el("div.samples", {}, column.samples.map((cell) => el("span", { title: cell }, cell)));
    const cells = [el("th", {}, title), el("td", {}, role), el("td", {}, samples, column.messages.map(message))];
    return el("tr", { more: { doubted: column.is_doubted } }, cells);
  });
  const head = el("tr", {}, ["Column", "Role", "First rows"].map((title) => el("th", {}, title)));
  return el("table.columns", {}, el("thead", {}, head), el("tbody", {}, rows));
}
