// Each channel's level and health.

import { card, html, setText } from '../dom.js';
import { LevelRange } from '../plots/chart.js';
import { clamp, fixed } from '../units.js';

const BAR_DB = 50;

/** @param {number} channel */
function row(channel) {
  const [bar, level, state] = [html('span'), html('span'), html('span')];
  const item = html('li', {}, html('span', {}, `ch${channel}`), html('span', { class: 'track' }, bar), level, state);
  return { bar, level, state, item };
}

/** @returns {import('../model.js').Panel} */
export function channelsPanel() {
  const { element, subject } = card('Channels', 'channels');
  const [list, range] = [html('ul', { class: 'levels scroll' }), new LevelRange()];
  element.append(list);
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
        setText(rows[i].state, state);
      });
      const faults = channels.filter(channel => channel.state !== 'ok').length;
      setText(subject, faults ? `${faults} of ${channels.length} at fault` : 'no fault found');
    },
  };
}
