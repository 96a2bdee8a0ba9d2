// A radar's dwell from above, in kilometres, and the table of its tracks.

import { card, legend, setText, svg, table } from '../dom.js';
import { Chart } from '../plots/chart.js';
import { fixed } from '../units.js';
import { namesOf } from './radar.js';

/**
 * @typedef {import('../model.js').Panel} Panel
 * @typedef {import('../model.js').Track} Track
 * @typedef {import('../plots/chart.js').Point} Point
 */

const METERS_PER_KM = 1000;
const LEAST_SPAN_KM = 10;
const MARGIN_PIXELS = 44;
const ARROW_PIXELS = 34;

/** Past this error, an arrow would point anywhere. */
const VAGUE_COURSE_DEG = 90;

/** @param {{xMeters?: number, yMeters?: number}} placed @returns {Point} */
const km = ({ xMeters = 0, yMeters = 0 }) => [xMeters / METERS_PER_KM, yMeters / METERS_PER_KM];

/** Fits the axes round the places, at one scale. @param {Chart} chart @param {Point[]} places */
function frame(chart, places) {
  const sizes = [chart.right - chart.left, chart.bottom - chart.top];
  const ends = [0, 1].map(axis => [Math.min(...places.map(at => at[axis])), Math.max(...places.map(at => at[axis]))]);
  const kmPerPixel = Math.max(
    ...ends.map(([low, high], axis) => Math.max(LEAST_SPAN_KM, high - low) / Math.max(1, sizes[axis] - 2 * MARGIN_PIXELS)));
  const [x, y] = ends.map(([low, high], axis) => ({
    min: (low + high - kmPerPixel * sizes[axis]) / 2,
    max: (low + high + kmPerPixel * sizes[axis]) / 2,
    title: `${'xy'[axis]} (km)`,
  }));
  chart.frame(x, y);
  if (sizes[0] !== chart.right - chart.left || sizes[1] !== chart.bottom - chart.top) frame(chart, places);
}

/** Shapes about a place, in pixels. @param {Chart} chart @param {string} series @param {Point} at @param {...SVGElement} shapes */
const mark = (chart, series, [x, y], ...shapes) =>
  svg('g', { class: `mark ${series}`, transform: `translate(${chart.x(x)} ${chart.y(y)})` }, ...shapes);

/** How far under a place its label goes, clear of the arrow. @param {Track | undefined} track */
const labelDrop = track => (track && track.courseDeg < 180 ? 16 : -14);

/** @param {Chart} chart @param {Point} at @param {string} name @param {Track[]} tracks */
function detectionMark(chart, at, name, tracks) {
  const distance = (/** @type {Track} */ track) => Math.hypot(km(track)[0] - at[0], km(track)[1] - at[1]);
  const [nearest] = tracks.toSorted((a, b) => distance(a) - distance(b));
  return mark(chart, 'detection', at, svg('circle', { r: 7 }), svg('text', { x: -10, y: labelDrop(nearest) }, name));
}

/** @param {Chart} chart @param {Track} track */
function trackMark(chart, track) {
  const arrow = svg('path', { d: `M0 0H${ARROW_PIXELS}m-7 -4l7 4l-7 4`, transform: `rotate(${-track.courseDeg})` });
  return mark(chart, 'course', km(track),
    ...(track.courseErrorDeg < VAGUE_COURSE_DEG ? [arrow] : []),
    svg('circle', { r: 3 }),
    svg('text', { class: 'start', x: 4, y: labelDrop(track) }, `${track.id}: ${fixed(track.speedMetersPerSecond, 0)} m/s`));
}

/** @returns {Panel} */
export function planPanel() {
  const keys = legend({ transmitter: 'transmitter', receiver: 'receiver', detection: 'detection', course: 'track' });
  const { element, subject } = card('Map', 'plan', keys);
  const chart = new Chart('Map of the transmitter, the receiver, the detections and the tracks, in kilometres');
  element.append(chart.element);
  return {
    element,
    show(model) {
      const dwell = model.newest('detections');
      element.hidden = dwell?.receiverXMeters === undefined;
      if (!dwell || element.hidden) return;
      const receiver = km({ xMeters: dwell.receiverXMeters, yMeters: dwell.receiverYMeters });
      const tracks = model.of('tracks', dwell.stage)?.tracks ?? [];
      const names = namesOf(dwell.detections);
      const targets = dwell.detections.map((echo, i) => ({ ...echo, name: names[i] }))
        .filter(echo => echo.origin === 'target' && echo.xMeters !== undefined);
      frame(chart, [[0, 0], receiver, ...targets.map(km), ...tracks.map(km)]);
      chart.draw([
        mark(chart, 'transmitter', [0, 0], svg('polygon', { points: '0,-8 7,5 -7,5' })),
        mark(chart, 'receiver', receiver, svg('polygon', { points: '-4,-4 4,-4 4,4 -4,4' })),
        ...targets.map(echo => detectionMark(chart, km(echo), echo.name, tracks)),
        ...tracks.map(track => trackMark(chart, track)),
      ]);
      setText(subject, `dwell ${dwell.dwell}`);
    },
  };
}

/** @returns {Panel} */
export function tracksPanel() {
  const { element, subject } = card('Tracks', 'tracks wide');
  const list = table('Tracks', ['No.', 'x (km)', 'y (km)', 'Course from +x', 'Speed (m/s)', 'Dwells missed']);
  element.append(list.element);
  /** @type {unknown} */ let shown;
  return {
    element,
    show(model) {
      const newest = model.newest('tracks');
      element.hidden = !newest;
      if (!newest || newest === shown) return;
      shown = newest;
      list.element.hidden = !newest.tracks.length;
      setText(subject, newest.tracks.length ? `${newest.tracks.length} confirmed` : 'none confirmed');
      list.show(newest.tracks.map(track => [
        String(track.id),
        ...km(track).map(value => fixed(value)),
        `${fixed(track.courseDeg, 0)}° ± ${Math.ceil(track.courseErrorDeg)}`,
        `${fixed(track.speedMetersPerSecond)} ± ${fixed(Math.ceil(10 * track.speedErrorMetersPerSecond) / 10)}`,
        String(track.missedDwells),
      ]));
    },
  };
}
