// The warnings that stand, for the top of the page, and those that are over, for its foot.

import { card, html, setText } from '../dom.js';
import { clock } from '../units.js';

/** @typedef {import('../model.js').Warning} Warning */

/** @param {Warning} warning */
const isOver = warning => warning.overAtSnapshot != null;

/**
 * By the clock if the source states times, and otherwise from the start of the stream.
 * @param {Warning} warning @param {number} snapshot @param {number} sampleRateHz
 */
function timeOf(warning, snapshot, sampleRateHz) {
  if (!sampleRateHz) return `snapshot ${snapshot}`;
  if (!warning.time) return clock(snapshot / sampleRateHz);
  const utc = new Date(Date.parse(warning.time) + (1000 * (snapshot - warning.snapshot)) / sampleRateHz);
  return `${utc.toISOString().slice('YYYY-MM-DDT'.length, -'.000Z'.length)} UTC`;
}

/** @param {Warning} warning @param {number} sampleRateHz */
function item(warning, sampleRateHz) {
  const { code, stage, message, snapshot, overAtSnapshot, recurrences } = warning;
  const began = timeOf(warning, snapshot, sampleRateHz);
  const notes = [
    stage,
    recurrences ? `${recurrences + 1} times, first at ${began}` : `${isOver(warning) ? 'from' : 'since'} ${began}`,
    overAtSnapshot != null && `over at ${timeOf(warning, overAtSnapshot, sampleRateHz)}`,
  ];
  return html('li', { class: isOver(warning) ? 'over' : '' },
    html('b', {}, code), html('span', { class: 'hint' }, ` · ${notes.filter(Boolean).join(' · ')}`), html('p', {}, message));
}

/** Newest first. @param {'standing' | 'past'} which @returns {import('../model.js').Panel} */
export function warningsPanel(which) {
  const { element, subject } = card(which === 'past' ? 'Past warnings' : 'Warnings', `warnings wide ${which}`);
  const list = html('ul', { tabindex: 0, 'aria-live': which === 'past' ? 'off' : 'polite' });
  element.append(list);
  let shown = '';
  return {
    element,
    show({ warnings: { count, latest }, status }) {
      const sampleRateHz = status?.sampleRateHz ?? 0;
      const warnings = latest.filter(warning => isOver(warning) === (which === 'past'));
      const state = JSON.stringify([warnings, count, sampleRateHz]);
      if (state === shown) return;
      shown = state;
      element.hidden = warnings.length === 0;
      setText(subject, count > latest.length ? `${warnings.length} shown, of ${count} in the run` : String(warnings.length));
      list.replaceChildren(...warnings.map(warning => item(warning, sampleRateHz)));
    },
  };
}
