// Each channel's level and health, and what align and clean take out of it.

import { card, html, setText, table } from '../dom.js';
import { LevelRange } from '../plots/chart.js';
import { clamp, fixed } from '../units.js';

const BAR_DB = 50;

/** The states whose own names say too little. @type {Record<string, string>} */
const STATE_LABELS = { offset: 'DC offset', image: 'I/Q image' };

/** @param {number} channel */
function row(channel) {
  const bar = html('span');
  const level = html('span');
  const state = html('span');
  const item = html('li', {}, html('span', {}, `ch${channel}`), html('span', { class: 'track' }, bar), level, state);
  return { bar, level, state, item };
}

/**
 * A table with a row for each channel, hidden while no stage fills it.
 * @template Channel @param {string} label @param {string[]} headings @param {(channel: Channel) => string[]} cells
 */
function corrections(label, headings, cells) {
  const { element, show } = table(label, [label, ...headings]);
  return {
    element,
    /** @param {Channel[] | undefined} channels */
    show(channels) {
      element.hidden = !channels;
      show((channels ?? []).map((channel, i) => [`ch${i}`, ...cells(channel)]));
    },
  };
}

/** @param {import('../model.js').Alignment} channel */
const alignmentCells = ({ delaySnapshots, gainDb, phaseDeg, coherence }) =>
  [fixed(delaySnapshots, 2), `${fixed(gainDb)} dB`, `${fixed(phaseDeg, 0)}°`, coherence == null ? 'failed' : fixed(coherence, 2)];

/** @param {import('../model.js').Impairments} channel */
const cleaningCells = ({ dcDb, imageDb }) => [`${fixed(dcDb)} dB`, `${fixed(imageDb)} dB`];

/** @returns {import('../model.js').Panel} */
export function channelsPanel() {
  const { element, subject } = card('Channels', 'channels');
  const list = html('ul', { class: 'levels scroll' });
  const range = new LevelRange();
  const aligned = corrections('Aligned', ['Delay', 'Gain', 'Phase', 'Fit'], alignmentCells);
  const cleaned = corrections('Before clean', ['DC offset', 'Image'], cleaningCells);
  element.append(list, aligned.element, cleaned.element);
  /** @type {ReturnType<typeof row>[]} */ let rows = [];
  return {
    element,
    show(model) {
      const channels = model.newest('health')?.channels;
      element.hidden = !channels;
      if (!channels) return;
      if (rows.length !== channels.length) list.replaceChildren(...(rows = channels.map((_, i) => row(i))).map(({ item }) => item));
      const loudestDb = Math.max(-400, ...channels.map(channel => channel.levelDb ?? -400));
      const topDb = range.cover(loudestDb, loudestDb + 3).max;
      channels.forEach(({ levelDb, state }, i) => {
        rows[i].item.classList.toggle('trouble', state !== 'ok');
        rows[i].bar.style.width = `${100 * clamp(1 + ((levelDb ?? -Infinity) - topDb) / BAR_DB, 0, 1)}%`;
        setText(rows[i].level, levelDb === null ? 'silent' : `${fixed(levelDb)} dB`);
        setText(rows[i].state, STATE_LABELS[state] ?? state);
      });
      const faults = channels.filter(channel => channel.state !== 'ok').length;
      setText(subject, faults ? `${faults} of ${channels.length} at fault` : 'no fault found');
      aligned.show(model.newest('alignment-held')?.channels);
      cleaned.show(model.newest('cleaning')?.channels);
    },
  };
}
