// The adapted pattern over the quiescent one, polar and Cartesian, above the bearing spectrum. Each of the three steers the beam.

import { Compass, seriesOf } from '../compass.js';
import { card, html, legend, setOptions, setText, svg } from '../dom.js';
import { Chart, pathOf } from '../plots/chart.js';
import { Polar } from '../plots/polar.js';
import { clamp, fixed, wrap } from '../units.js';
import { bearingSpectrum } from './bearing-spectrum.js';
import { Steering } from './steering.js';

/** @typedef {import('../model.js').Pattern} Pattern */

const FLOOR_DB = -60;
const NULL_DB = -35;
const MAX_NULLS = 12;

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

  return found.sort((a, b) => a.rankDb - b.rankDb).slice(0, MAX_NULLS).map(({ deg }) => deg);
}

/** Triangles that point at nulls. @param {[number, number][][]} triangles */
const arrows = triangles => svg('g', { class: 'mark null' },
  ...triangles.map(corners => svg('polygon', { points: pathOf(corners).replace(/[ML]/g, ' ') })));

/** @param {(stage: string) => void} choose @returns {import('../model.js').Panel} */
export function patternPanel(choose) {
  const beams = html('select', { 'aria-label': 'Beam' });
  const key = legend({ after: 'Adapted', quiescent: 'Quiescent', look: 'Look', null: 'Null', bearing: 'Bearing' });
  const polar = new Polar('Look direction, on the polar pattern');
  const chart = new Chart('Look direction, on the Cartesian pattern');
  const spectrum = bearingSpectrum();
  const steering = new Steering(showCursor);
  const nullList = html('p', { class: 'hint nulls' });
  const { element, subject } = card('Beam pattern', 'pattern wide', key, html('div', { class: 'tools' }, beams, steering.nullMode));
  element.append(
    html('div', { class: 'pair' }, polar.element, html('div', { class: 'stack' }, chart.element, spectrum.chart.element)),
    html('footer', {}, nullList, steering.nullButtons, steering.hint), steering.refusal);
  chart.element.classList.add('cut');
  beams.addEventListener('change', () => choose(beams.value));
  for (const plot of [polar, chart]) Object.assign(plot.element, { role: 'slider', tabIndex: 0, ariaValueMin: '0' });
  for (const plot of [polar, chart, spectrum.chart]) steering.attach(plot);

  let compass = new Compass(null);
  let topDb = 0;

  function showCursor() {
    const cursors = steering.cursorDeg === undefined ? [] : [steering.cursorDeg];
    polar.overlay.replaceChildren(...cursors.map(deg => polar.mark('cursor', deg)));
    chart.overlay.replaceChildren(...cursors.map(deg => chart.upright('cursor', deg, compass.label(compass.azimuth(deg), 0))));
    spectrum.chart.overlay.replaceChildren(...cursors.map(deg => spectrum.chart.upright('cursor', deg, '')));
  }

  /** @param {Pattern} pattern @param {import('../model.js').Bearing[]} bearings */
  function draw(pattern, bearings) {
    const peakDb = Math.max(...pattern.adaptedDb);
    if (peakDb > topDb + 2 || peakDb < topDb - 7 || peakDb < 0.5) topDb = clamp(5 * Math.ceil((peakDb - 2) / 5), 0, 60);
    const range = { min: FLOOR_DB, max: topDb + 3 };
    const lookDeg = compass.shown(pattern.azimuthDeg);
    const nulls = nullsOf(pattern).sort((a, b) => compass.shown(a) - compass.shown(b));
    const nullsDeg = nulls.flatMap(deg => compass.places(deg));
    const rays = [
      ...bearings.map(bearing => ({ series: seriesOf(bearing), azimuthDeg: bearing.azimuthDeg })),
      ...(steering.nulls ?? []).map(({ azimuthDeg }) => ({ series: 'null', azimuthDeg })),
    ].flatMap(({ series, azimuthDeg }) => compass.places(azimuthDeg).map(deg => ({ series, deg })));
    const curves = (/** @type {Polar | Chart} */ plot) =>
      [...plot.line('quiescent', compass.curve(pattern.quiescentDb)), ...plot.line('after', compass.curve(pattern.adaptedDb), true)];
    polar.describe = chart.describe = deg => `${compass.describe(deg)} · ${fixed(compass.levelAt(pattern.adaptedDb, Math.round(deg)))} dB`;

    polar.frame(compass, range);
    const halfDeg = 230 / polar.radius;
    polar.draw([
      ...curves(polar), ...rays.map(({ series, deg }) => polar.mark(series, deg)), polar.mark('look', lookDeg),
      arrows(nullsDeg.map(deg =>
        [polar.at(deg, polar.radius - 13), polar.at(deg - halfDeg, polar.radius - 5), polar.at(deg + halfDeg, polar.radius - 5)])),
    ]);

    // The bearing spectrum beneath it has the axis's title.
    const axis = spectrum.chart.element.hidden ? compass.axis : { ...compass.axis, title: '' };
    chart.frame(axis, { ...range, steps: [10, 20], title: 'Gain (dB)' });
    chart.draw([
      ...curves(chart), ...rays.map(({ series, deg }) => chart.upright(series, deg, '')),
      chart.upright('look', lookDeg, compass.label(pattern.azimuthDeg)),
      arrows(nullsDeg.map(deg => chart.x(deg)).map(x => [[x, chart.bottom - 3], [x - 4, chart.bottom + 5], [x + 4, chart.bottom + 5]])),
    ]);

    const slider =
      { ariaValueMax: String(compass.spanDeg), ariaValueNow: lookDeg.toFixed(1), ariaValueText: compass.label(pattern.azimuthDeg) };
    for (const plot of [polar, chart]) Object.assign(plot.element, slider);
    setText(nullList, nulls.length
      ? `Nulls at ${nulls.map(deg => compass.label(deg)).join(', ')}` : `No null below ${fixed(NULL_DB, 0)} dB`);
    element.dataset.snapshot = String(pattern.snapshot);
    showCursor();
  }

  return {
    element,
    show(model) {
      const pattern = model.newest('pattern');
      const bearings = model.newest('bearings');
      element.hidden = !pattern;
      if (!pattern) return;
      compass = new Compass(model.pipeline.headingDeg, pattern.mirrored);
      const names = model.pipeline.stages.map(stage => stage.name).filter(name => model.of('pattern', name));
      setOptions(beams, names.map(name => [name, name]));
      if (beams.value !== pattern.stage) beams.value = pattern.stage;
      beams.hidden = names.length < 2;
      /** @type {HTMLElement} */ (key.lastElementChild).hidden = !bearings;
      setText(subject, [
        pattern.stage, pattern.elevationDeg && `at ${fixed(pattern.elevationDeg)}° elevation`,
        pattern.mirrored && 'the same on both sides of the line',
      ].filter(Boolean).join(' · '));
      steering.show(model, pattern, compass);
      spectrum.show(model, compass);
      draw(pattern, bearings?.bearings ?? []);
    },
  };
}
