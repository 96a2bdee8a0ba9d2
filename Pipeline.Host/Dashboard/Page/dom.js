// Builds elements. Text only ever enters as text nodes, so no name or message can become markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {...(Node | string)} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {...(Node | string)} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {(Node | string)[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Leaves unchanged text alone, so that a selection survives and a screen reader stays quiet.
 * @param {Node} node @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Leaves an unchanged list alone, and keeps the choice if it is still there.
 * @param {HTMLSelectElement} select @param {string[][]} options Labels and values.
 */
export function setOptions(select, options) {
  if (JSON.stringify(options) === JSON.stringify([...select.options].map(option => [option.textContent, option.value]))) return;
  const chosen = select.value;
  select.replaceChildren(...options.map(([label, value]) => new Option(label, value, false, value === chosen)));
}

/** A panel's frame, hidden until it has something to show. @param {string} title @param {string} classes @param {...Node} extras */
export function card(title, classes, ...extras) {
  const subject = html('span', { class: 'subject' });
  const header = html('header', {}, html('h2', {}, title), subject, ...extras);
  return { element: html('section', { class: `card ${classes}`, 'aria-label': title, hidden: '' }, header), subject };
}

/** @param {Record<string, string>} entries Labels, by the class that colours their series. */
export function legend(entries) {
  const items = Object.entries(entries).map(([series, label]) => html('li', { class: series }, html('span', {}, label)));
  return html('ul', { class: 'legend' }, ...items);
}

/** @param {string} label @param {string[]} headings */
export function table(label, headings) {
  const body = html('tbody');
  const head = html('thead', {}, html('tr', {}, ...headings.map(heading => html('th', { scope: 'col' }, heading))));
  return {
    element: html('div', { class: 'scroll' }, html('table', { 'aria-label': label }, head, body)),
    /** @param {string[][]} rows */
    show: rows => body.replaceChildren(...rows.map(row => html('tr', {}, ...row.map(cell => html('td', {}, cell))))),
  };
}
