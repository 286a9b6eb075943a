// Building the page. Text always becomes a text node, so nothing from a user's file is read as markup.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

// `tag` may carry classes, as in "div.card". `more` adds those whose value is true.
export function el(tag, { more = {}, style = {}, data = {}, label, ...properties } = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = Object.assign(document.createElement(name), properties);
  element.classList.add(...classes, ...Object.keys(more).filter((each) => more[each]));
  Object.assign(element.style, style);
  Object.assign(element.dataset, data);
  if (label) element.setAttribute("aria-label", label);
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

// Each option is a value and its text.
export function select(options, value, properties = {}) {
  const element = el("select", properties, options.map(([own, text]) => el("option", { value: own }, text)));
  element.value = value;
  return element;
}
