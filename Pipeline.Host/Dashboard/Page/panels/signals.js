// The table of the signals that a survey finds on the air.

import { card, setText, table } from '../dom.js';
import { bearing, fixed, si } from '../units.js';

const MAX_ROWS = 40;

/** @returns {import('../model.js').Panel} */
export function signalsPanel() {
  const { element, subject } = card('Signals', 'signals wide');
  const list = table('The signals on the air', ['No.', 'Frequency', 'Width', 'SNR (dB)', 'Azimuth', 'Confidence']);
  element.append(list.element);
  /** @type {unknown} */ let shown;
  return {
    element,
    show(model) {
      const newest = model.newest('signals');
      element.hidden = !newest;
      if (!newest) return;
      const { stage, signals, isFinal } = newest;
      setText(subject, `${stage} · ${signals.length || 'none'} ${isFinal ? 'in all' : 'on the air'}`);
      list.element.hidden = !signals.length;
      if (newest === shown) return;
      shown = newest;
      const strongest = new Set([...signals].sort((a, b) => b.snrDb - a.snrDb).slice(0, MAX_ROWS));
      list.show(signals.filter(signal => strongest.has(signal)).map(signal => [
        String(signal.id), si(signal.frequencyHz ?? signal.offsetHz, 'Hz', signal.frequencyHz ? 7 : 4).join(' '),
        si(signal.bandwidthHz, 'Hz', 2).join(' '), fixed(signal.snrDb, 0), bearing(signal), fixed(signal.confidence, 2),
      ]));
    },
  };
}
