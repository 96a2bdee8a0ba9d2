// A radar's maps, with its detections ringed, and the table of them.

import { card, html, setText, svg, table } from '../dom.js';
import { Chart, DEGREE_STEPS } from '../plots/chart.js';
import { bearing, clamp, fixed } from '../units.js';

/** @typedef {import('../model.js').Panel} Panel */

/** Red, green and blue, of evenly rising lightness, so that the map reads the same in grey. */
const RAMP = [[8, 12, 32], [26, 46, 110], [24, 104, 168], [38, 170, 170], [164, 222, 120], [255, 248, 190]];
const LETTERS = 'ABCDEFGHIJKL';

/**
 * What each of a dwell's echoes is called. Targets go by letter, strongest first, since tracks go by number.
 * @param {{origin: import('../model.js').Origin}[]} echoes
 */
export function namesOf(echoes) {
  let targets = 0;
  return echoes.map(({ origin }) => (origin === 'target' ? LETTERS[targets++] ?? '' : origin === 'directPath' ? 'direct path' : 'sea'));
}

/** Only a target is ringed. @param {Chart} chart @param {import('../model.js').RadarMap} map */
function marksOf(chart, { points, braggLines }) {
  const names = namesOf(points);
  const lines = braggLines.filter(line => line.length).flatMap(line => {
    const [km, speed] = line[line.length - 1];
    return [...chart.line('sea', line), svg('text', { class: 'name end', x: chart.x(km) - 4, y: chart.y(speed) - 9 }, 'sea (Bragg line)')];
  });
  return [...lines, ...points.flatMap(({ x, y, origin }, i) => [
    origin === 'target' ? svg('circle', { class: 'ring', cx: chart.x(x), cy: chart.y(y), r: 9 })
      : svg('path', { class: 'no-target', d: `M${chart.x(x)} ${chart.y(y) - 6}l6 6l-6 6l-6 -6z` }),
    svg('text', { class: 'name start', x: chart.x(x) + 13, y: chart.y(y) }, names[i]),
  ])];
}

/**
 * Paints shares from 0 to 1, row 0 at the bottom.
 * @param {HTMLCanvasElement} canvas @param {number} width @param {number[]} shares
 */
function paint(canvas, width, shares) {
  const height = shares.length / width, image = new ImageData(width, height);
  shares.forEach((share, cell) => {
    const place = clamp(share, 0, 0.9999) * (RAMP.length - 1), stop = Math.floor(place);
    const at = 4 * ((height - 1 - Math.floor(cell / width)) * width + (cell % width));
    for (let c = 0; c < 3; c++) image.data[at + c] = RAMP[stop][c] + (place - stop) * (RAMP[stop + 1][c] - RAMP[stop][c]);
    image.data[at + 3] = 255;
  });
  Object.assign(canvas, { width, height }).getContext('2d')?.putImageData(image, 0, 0);
}

/** From the outer edge of the first cell to that of the last. @param {import('../model.js').MapAxis} axis */
const edges = ({ label, unit, start, step, count }) => ({
  min: start - step / 2, max: start + (count - 0.5) * step, title: `${label} (${unit})`,
  steps: unit === '°' ? DEGREE_STEPS : undefined,
});

/** @param {'range-doppler' | 'range-bearing'} name @param {string} title @returns {Panel} */
export function mapPanel(name, title) {
  const [cells, ramp, top] = [html('canvas'), html('canvas'), html('span')];
  const { element, subject } = card(title, 'map', html('p', { class: 'scale' }, '0', ramp, top));
  const chart = new Chart(`${title}: levels over the noise, with the targets ringed`);
  chart.element.prepend(cells);
  element.append(chart.element);
  paint(ramp, 64, Array.from({ length: 64 }, (_, i) => i / 63));
  /** @type {unknown} */ let painted;
  return {
    element,
    show(model) {
      const map = model.newest(name);
      element.hidden = !map;
      if (!map) return;
      chart.frame(edges(map.x), edges(map.y));
      const box = { left: chart.left, top: chart.top, width: chart.right - chart.left, height: chart.bottom - chart.top };
      for (const [side, pixels] of Object.entries(box)) cells.style.setProperty(side, `${pixels}px`);
      chart.draw(marksOf(chart, map));
      if (map === painted) return;
      painted = map;
      const topDb = 10 * Math.ceil(map.valuesDb.reduce((most, db) => Math.max(most, db), 20) / 10);
      paint(cells, map.x.count, map.valuesDb.map(db => db / topDb));
      setText(top, `${topDb} dB over noise`);
      setText(subject, map.stage);
    },
  };
}

/** @returns {Panel} */
export function detectionsPanel() {
  const { element, subject } = card('Detections', 'detections wide');
  const list = table('Detections', ['Echo', 'Range sum (km)', 'Azimuth', 'Velocity (m/s)', 'SNR (dB)']);
  element.append(list.element);
  /** @type {unknown} */ let shown;
  return {
    element,
    show(model) {
      const newest = model.newest('detections');
      element.hidden = !model.pipeline.stages.some(stage => stage.type === 'radar');
      list.element.hidden = !newest?.detections.length;
      const targets = newest?.detections.filter(echo => echo.origin === 'target').length;
      setText(subject, newest
        ? `${targets || 'no'} target${targets === 1 ? '' : 's'} in dwell ${newest.dwell}` : 'waiting for the first dwell to end');
      if (!newest || newest === shown) return;
      shown = newest;
      const names = namesOf(newest.detections);
      list.show(newest.detections.map((echo, i) =>
        [names[i], fixed(echo.rangeMeters / 1000, 2), bearing(echo), fixed(echo.velocityMetersPerSecond, 2), fixed(echo.snrDb)]));
    },
  };
}
