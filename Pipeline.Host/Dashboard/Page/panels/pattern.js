// The adapted pattern over the quiescent one, polar and Cartesian. A click or an arrow key steers the beam.

import { card, html, legend, setText, svg } from '../dom.js';
import { Chart, DEGREE_STEPS, pathOf } from '../plots/chart.js';
import { Polar } from '../plots/polar.js';
import { patch } from '../server.js';
import { clamp, fixed, wrap } from '../units.js';

/** @typedef {import('../model.js').Pattern} Pattern */

const FLOOR_DB = -60;
const NULL_DB = -35;
const MAX_NULLS = 12;
const KEY_STEPS_DEG =
  new Map(Object.entries({ ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 }));

/**
 * A cut as points, closed at 360° or ended at 180°.
 * @param {Pattern} pattern @param {number[]} gainsDb @returns {[number, number][]}
 */
function cut(pattern, gainsDb) {
  const count = (pattern.mirrored ? gainsDb.length / 2 : gainsDb.length) + 1;
  return Array.from({ length: count }, (_, i) => [i * pattern.stepDeg, gainsDb[i % gainsDb.length]]);
}

/**
 * The azimuths of the deepest minima. Near a null, power is a parabola in angle, which places it between samples.
 * @param {Pattern} pattern
 */
function nullsOf({ adaptedDb, quiescentDb, stepDeg, mirrored }) {
  const count = adaptedDb.length, found = [];
  for (let i = 0; i < (mirrored ? count / 2 + 1 : count); i++) {
    if (adaptedDb[i] > NULL_DB) continue;

    // Levels are rounded, so a broad minimum is a run of equal samples.
    let end = i;
    while (end < i + count && adaptedDb[(end + 1) % count] === adaptedDb[i]) end++;
    const [before, here, after] = [i + count - 1, i, end + 1].map(at => 10 ** (adaptedDb[at % count] / 10));
    const index = (i + end) / 2 + (before - after) / (2 * (before - 2 * here + after));

    // A long array has more nulls than can be marked. Those that adaptation has dug count for more than the beam's own.
    const rankDb = adaptedDb[i] + 4 * (adaptedDb[i] - quiescentDb[i]);
    if (here < before && here < after) found.push({ deg: wrap(index * stepDeg, mirrored), rankDb });
    i = end;
  }

  return found.sort((a, b) => a.rankDb - b.rankDb).slice(0, MAX_NULLS).map(({ deg }) => deg).sort((a, b) => a - b);
}

/** Sends one request at a time, and always the latest wish, so a held key neither floods nor lags. @param {HTMLElement} refusal */
function steerer(refusal) {
  /** @type {{stage: string, azimuthDeg: number, at: number} | undefined} */
  let wish;
  let isSending = false;
  return {
    /** The pattern trails a request by a few frames, so quick steps add to the last wish. @param {Pattern} pattern */
    aim: pattern =>
      (wish?.stage === pattern.stage && (isSending || performance.now() - wish.at < 1000) ? wish : pattern).azimuthDeg,

    /** @param {string} stage @param {number} azimuthDeg */
    async to(stage, azimuthDeg) {
      wish = { stage, azimuthDeg: Math.round(10 * azimuthDeg) / 10, at: performance.now() };
      if (isSending) return;
      isSending = true;
      for (let sent; sent !== wish;) {
        sent = wish;
        setText(refusal, await patch(sent.stage, { azimuthDeg: sent.azimuthDeg }).then(() => '', failure => failure.message));
      }

      isSending = false;
    },
  };
}

/** @param {(stage: string) => void} choose @returns {import('../model.js').Panel} */
export function patternPanel(choose) {
  const beams = html('select', { 'aria-label': 'Beam' });
  const key = legend({ after: 'Adapted', quiescent: 'Quiescent', look: 'Look', null: 'Null', bearing: 'Bearing' });
  const { element, subject } = card('Beam pattern', 'pattern wide', key, beams);
  const [polar, chart] = [new Polar('Look direction, on the polar pattern'), new Chart('Look direction, on the Cartesian pattern')];
  const [nullList, refusal] = [html('p', { class: 'hint nulls' }), html('p', { class: 'refusal', role: 'alert' })];
  const hint = html('p', { class: 'hint' }, 'Click the pattern to steer, or use the arrow keys.');
  element.append(html('div', { class: 'pair' }, polar.element, chart.element), html('footer', {}, nullList, hint), refusal);
  beams.addEventListener('change', () => choose(beams.value));

  const steer = steerer(refusal);
  /** @type {Pattern} */ let pattern;
  /** @type {number | undefined} */ let cursorDeg;
  let [topDb, beamNames] = [0, ''];

  /** @param {string} series @param {number} deg @param {string} label */
  const upright = (series, deg, label, y = chart.top - 10) => svg('g', { class: `mark ${series}` },
    svg('path', { d: `M${chart.x(deg)} ${chart.top}V${chart.bottom}` }),
    svg('text', { x: clamp(chart.x(deg), chart.left + 3 * label.length + 12, chart.right - 3 * label.length + 12), y }, label));

  function showCursor() {
    const deg = cursorDeg, gainDb = pattern.adaptedDb[Math.round((deg ?? 0) / pattern.stepDeg) % pattern.adaptedDb.length];
    polar.overlay.replaceChildren(...(deg === undefined ? [] : [polar.mark('cursor', deg)]));
    chart.overlay.replaceChildren(
      ...(deg === undefined ? [] : [upright('cursor', deg, `${deg}°, ${fixed(gainDb)} dB`, chart.top + 12)]));
  }

  for (const plot of [polar, chart]) {
    const area = plot.element;
    Object.assign(area, { role: 'slider', tabIndex: 0, ariaValueMin: '0' });
    area.addEventListener('click', event => steer.to(pattern.stage, wrap(Math.round(plot.valueAt(event)))));
    area.addEventListener('pointermove', event => {
      cursorDeg = event.pointerType === 'mouse' ? Math.round(plot.valueAt(event)) : undefined;
      showCursor();
    });
    area.addEventListener('pointerleave', () => {
      cursorDeg = undefined;
      showCursor();
    });
    area.addEventListener('keydown', event => {
      const stepDeg = KEY_STEPS_DEG.get(event.key);
      if (stepDeg === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const deg = wrap(steer.aim(pattern), pattern.mirrored) + stepDeg * (event.shiftKey ? 0.1 : 1);
      steer.to(pattern.stage, pattern.mirrored ? clamp(deg, 0, 180) : wrap(deg));
    });
  }

  /** @param {number[]} bearingsDeg */
  function draw(bearingsDeg) {
    const peakDb = Math.max(...pattern.adaptedDb), spanDeg = pattern.mirrored ? 180 : 360;
    if (peakDb > topDb + 2 || peakDb < topDb - 7 || peakDb < 0.5) topDb = clamp(5 * Math.ceil((peakDb - 2) / 5), 0, 60);
    const range = { min: FLOOR_DB, max: topDb + 3 }, lookDeg = wrap(pattern.azimuthDeg, pattern.mirrored);
    const nullsDeg = nullsOf(pattern);
    const [adapted, quiescent] = [cut(pattern, pattern.adaptedDb), cut(pattern, pattern.quiescentDb)];
    const curves = (/** @type {Polar | Chart} */ plot) =>
      [...plot.line('quiescent', quiescent), ...plot.line('after', adapted, true)];
    const arrows = (/** @type {(deg: number) => [number, number][]} */ corners) => svg('g', { class: 'mark null' },
      ...nullsDeg.map(deg => svg('polygon', { points: pathOf(corners(deg)).replace(/[ML]/g, ' ') })));

    polar.frame(pattern.mirrored, range);
    const halfDeg = 230 / polar.radius;
    polar.draw([
      ...curves(polar), ...bearingsDeg.map(deg => polar.mark('bearing', deg)), polar.mark('look', lookDeg),
      arrows(deg =>
        [polar.at(deg, polar.radius - 13), polar.at(deg - halfDeg, polar.radius - 5), polar.at(deg + halfDeg, polar.radius - 5)]),
    ]);

    chart.frame(
      { min: 0, max: spanDeg, steps: DEGREE_STEPS, suffix: '°', title: 'Azimuth' }, { ...range, steps: [10, 20], title: 'dB' });
    const isClear = (/** @type {number} */ deg, /** @type {number} */ i) =>
      [lookDeg, ...bearingsDeg.slice(0, i)].every(other => Math.abs(chart.x(deg) - chart.x(other)) > 40);
    chart.draw([
      ...curves(chart), ...bearingsDeg.map((deg, i) => upright('bearing', deg, isClear(deg, i) ? `${fixed(deg)}°` : '')),
      upright('look', lookDeg, `${fixed(lookDeg)}°`),
      arrows(deg => [[chart.x(deg), chart.bottom - 3], [chart.x(deg) - 4, chart.bottom + 5], [chart.x(deg) + 4, chart.bottom + 5]]),
    ]);

    for (const plot of [polar, chart])
      Object.assign(
        plot.element, { ariaValueMax: String(spanDeg), ariaValueNow: lookDeg.toFixed(1), ariaValueText: `${fixed(lookDeg)}°` });
    setText(nullList, nullsDeg.length
      ? `Nulls at ${nullsDeg.map(deg => `${fixed(deg)}°`).join(', ')}` : `No null below ${fixed(NULL_DB, 0)} dB`);
    element.dataset.snapshot = String(pattern.snapshot);
    showCursor();
  }

  return {
    element,
    show(model) {
      const newest = model.newest('pattern'), bearings = model.newest('bearings');
      element.hidden = !newest;
      if (!newest) return;
      pattern = newest;
      const names = model.pipeline.stages.map(stage => stage.name).filter(name => model.of('pattern', name));
      if (beamNames !== (beamNames = JSON.stringify(names))) beams.replaceChildren(...names.map(name => new Option(name, name)));
      if (beams.value !== pattern.stage) beams.value = pattern.stage;
      beams.hidden = names.length < 2;
      /** @type {HTMLElement} */ (key.lastElementChild).hidden = !bearings;
      setText(subject, [
        pattern.stage, pattern.elevationDeg && `at ${fixed(pattern.elevationDeg)}° elevation`,
        pattern.mirrored && 'the same on both sides of the line',
      ].filter(Boolean).join(' · '));
      draw(bearings?.bearings.map(bearing => wrap(bearing.azimuthDeg, pattern.mirrored)) ?? []);
    },
  };
}
