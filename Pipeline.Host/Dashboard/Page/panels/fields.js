// Form fields made from a JSON Schema. An empty field stands for the key's default.

import { html } from '../dom.js';

/**
 * @typedef {import('../model.js').Schema} Schema
 * @typedef {{element: HTMLElement, show: (value: any) => void, isEdited: () => boolean, revert: () => void,
 *   read: () => unknown}} Field
 */

/** Keys end in their unit. */
const UNITS = Object.entries({
  DegPerSecond: '°/s', MetersPerSecond: 'm/s', Deg: '°', Db: 'dB', Hz: 'Hz', Seconds: 's', Snapshots: 'snapshots', Meters: 'm',
  Ohms: 'Ω',
});
const FIRST = ['azimuthDeg', 'elevationDeg'];

/** What was typed cannot be sent. */
export class FieldError extends Error {
  /** @param {HTMLElement} control @param {string} message */
  constructor(control, message) {
    super(message);
    this.control = control;
  }
}

/** @param {string} key */
function caption(key) {
  const [ending, unit] = UNITS.find(([suffix]) => key.endsWith(suffix)) ?? ['', ''];
  const words = key.slice(0, key.length - ending.length).replace(/[A-Z]/g, letter => ` ${letter.toLowerCase()}`);
  return html('span', {}, words[0].toUpperCase() + words.slice(1), html('small', {}, unit && ` (${unit})`));
}

/** @param {Schema} schema */
function allowed({ type, minimum, exclusiveMinimum, maximum }) {
  const low = minimum !== undefined ? ` from ${minimum}` : exclusiveMinimum !== undefined ? ` above ${exclusiveMinimum}` : '';
  const high = maximum !== undefined ? ` ${minimum === undefined ? 'up to' : 'to'} ${maximum}` : minimum === undefined ? '' : ' up';
  return `a ${type === 'integer' ? 'whole ' : ''}number${low}${high}`;
}

/**
 * The value, or else what it must be. A browser's number field would turn "1,5" into 15.
 * @param {string} text @param {Schema} schema
 */
function parse(text, schema) {
  if (schema.type === 'string') return { value: text };
  if (schema.type === 'number' || schema.type === 'integer') {
    const plain = text.replaceAll('−', '-'), value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
    const fits = (schema.type === 'integer' ? Number.isInteger(value) : Number.isFinite(value))
      && value >= (schema.minimum ?? -Infinity) && value > (schema.exclusiveMinimum ?? -Infinity)
        && value <= (schema.maximum ?? Infinity);
    return fits ? { value } : { expected: allowed(schema) + (text.includes(',') ? ', with a decimal point and no comma' : '') };
  }

  try {
    return { value: JSON.parse(text) };
  } catch {
    return { expected: 'a list such as [1, 2]' };
  }
}

/** @param {string} path @param {Schema} schema @param {boolean} mayBeEmpty @returns {Field} */
function single(path, schema, mayBeEmpty) {
  const textOf = (/** @type {unknown} */ value) => (value == null ? '' : typeof value === 'string' ? value : JSON.stringify(value));
  const choices = schema.type === 'boolean' ? ['true', 'false'] : schema.enum;
  const control = choices
    ? html('select', {}, ...(schema.default === undefined ? [new Option('not set', '')] : []),
      ...choices.map(choice => new Option(choice)))
    : html('input', { type: 'text', autocomplete: 'off', spellcheck: 'false', placeholder: textOf(schema.default) || 'not set' });
  Object.assign(control, { name: path, title: schema.description ?? '', disabled: Boolean(schema.readOnly) });
  let present = control.value;
  const isEdited = () => control.value.trim() !== present;
  const mark = () => control.classList.toggle('edited', isEdited());
  const revert = () => {
    control.value = present;
    control.ariaInvalid = null;
    mark();
  };
  control.addEventListener('input', () => {
    control.ariaInvalid = null;
    mark();
  });
  return {
    element: html('label', {}, caption(path.split('.').pop() ?? path), control),
    isEdited,
    revert,
    show(value) {
      const wasEdited = isEdited();
      const text = textOf(value ?? (choices && schema.default));
      if (text === present) return;
      present = text;
      if (wasEdited) mark();
      else revert();
    },
    read() {
      const text = control.value.trim();
      if (text === '' && mayBeEmpty) return null;
      const { value, expected } = parse(text, schema);
      if (expected) throw new FieldError(control, `${path} is ${text || 'empty'}; it must be ${expected}.`);
      return value;
    },
  };
}

/**
 * The fields of a record. It reads as a merge patch of the edited keys alone, so it undoes nobody else's change.
 * @param {Schema} schema @param {string} path Empty at the top. @returns {Field}
 */
export function record(schema, path = '') {
  const rank = (/** @type {string} */ key) => (FIRST.includes(key) ? FIRST.indexOf(key) : FIRST.length);
  const required = schema.required ?? [];
  const fields = Object.entries(schema.properties ?? {})
    .filter(([, inner]) => !inner.readOnly || inner.format === 'path')
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([key, inner]) => {
      const place = path ? `${path}.${key}` : key;
      return { key, ...(inner.properties ? record(inner, place) : single(place, inner, path !== '' || !required.includes(key))) };
    });
  const elements = fields.map(field => field.element);
  return {
    element: path
      ? html('details', {}, html('summary', { title: schema.description ?? '' }, caption(path.split('.').pop() ?? path)),
        html('fieldset', {}, ...elements))
      : html('div', { class: 'fields' }, ...elements),
    show: value => fields.forEach(field => field.show(value?.[field.key])),
    isEdited: () => fields.some(field => field.isEdited()),
    revert: () => fields.forEach(field => field.revert()),
    read() {
      const changes = Object.fromEntries(fields.filter(field => field.isEdited()).map(field => [field.key, field.read()]));

      // Emptying the key that an inner record cannot do without, such as a taper's type, removes the record.
      return required.some(key => changes[key] === null) ? null : changes;
    },
  };
}
