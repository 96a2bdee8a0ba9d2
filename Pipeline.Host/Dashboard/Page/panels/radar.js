// A radar's maps, with its detections ringed, and the table of them.

import { card, setText, svg, table } from '../dom.js';
import { Chart, DEGREE_STEPS } from '../plots/chart.js';
import { HeatMap } from '../plots/heat.js';
import { bearing, fixed } from '../units.js';

/** @typedef {import('../model.js').Panel} Panel */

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

/** From the outer edge of the first cell to that of the last. @param {import('../model.js').MapAxis} axis */
const edges = ({ label, unit, start, step, count }) => ({
  min: start - step / 2, max: start + (count - 0.5) * step, title: `${label} (${unit})`,
  steps: unit === '°' ? DEGREE_STEPS : undefined,
});

/** @param {'range-doppler' | 'range-bearing'} name @param {string} title @returns {Panel} */
export function mapPanel(name, title) {
  const chart = new Chart(`${title}: levels over the noise, with the targets ringed`);
  const heat = new HeatMap(chart, 'dB over noise');
  const { element, subject } = card(title, 'map', heat.scale);
  element.append(chart.element);
  /** @type {unknown} */ let painted;
  return {
    element,
    show(model) {
      const map = model.newest(name);
      element.hidden = !map;
      if (!map) return;
      chart.frame(edges(map.x), edges(map.y));
      heat.fit();
      chart.draw(marksOf(chart, map));
      if (map === painted) return;
      painted = map;
      const topDb = 10 * Math.ceil(map.valuesDb.reduce((most, db) => Math.max(most, db), 20) / 10);
      heat.paint(map.x.count, map.valuesDb, { min: 0, max: topDb });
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
