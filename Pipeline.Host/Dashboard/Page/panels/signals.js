// The signals that a survey finds on the air: where they lie in frequency and bearing, and a table of them.

import { card, setText, table } from '../dom.js';
import { Chart, DEGREE_STEPS } from '../plots/chart.js';
import { bearing, fixed, prefixFor, si } from '../units.js';

const MAX_ROWS = 40;

/** @returns {import('../model.js').Panel} */
export function signalsPanel() {
  const { element, subject } = card('Signals', 'signals wide');
  const chart = new Chart('The signals on the air, by frequency');
  const list = table('The signals on the air', ['No.', 'Frequency', 'Width', 'SNR (dB)', 'Azimuth', 'Confidence']);
  element.append(chart.element, list.element);
  /** @type {unknown} */ let shown;
  return {
    element,
    show(model) {
      const newest = model.newest('signals');
      element.hidden = !newest;
      if (!newest) return;
      const { stage, signals, isFinal } = newest;
      setText(subject, `${stage} · ${signals.length || 'none'} ${isFinal ? 'in all' : 'on the air'}`);
      chart.element.hidden = list.element.hidden = !signals.length;
      if (!signals.length) return;
      draw(chart, signals);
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

/** Azimuth against frequency or, with no array, SNR. @param {Chart} chart @param {import('../model.js').Signal[]} signals */
function draw(chart, signals) {
  const reachHz = 1.1 * signals.reduce((most, { offsetHz, bandwidthHz }) => Math.max(most, Math.abs(offsetHz) + bandwidthHz), 0);
  const [scale, prefix] = prefixFor(reachHz);
  const hasBearings = signals.some(({ azimuthDeg }) => azimuthDeg !== undefined);
  const topDb = 10 * Math.ceil(signals.reduce((most, { snrDb }) => Math.max(most, snrDb), 10) / 10);
  chart.frame(
    { min: -reachHz / scale, max: reachHz / scale, title: `Offset from the centre (${prefix}Hz)` },
    hasBearings ? { min: 0, max: 360, steps: DEGREE_STEPS, suffix: '°', title: 'Azimuth' } : { min: -10, max: topDb, title: 'SNR (dB)' });
  chart.draw([chart.dots('bearing', signals.flatMap(({ offsetHz, azimuthDeg, snrDb }) => {
    const height = hasBearings ? azimuthDeg : snrDb;
    return height === undefined ? [] : [/** @type {[number, number]} */ ([offsetHz / scale, height])];
  }))]);
}
