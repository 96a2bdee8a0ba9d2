// Polar axes. Azimuths run counter-clockwise from +x, which is to the right; compass bearings clockwise from north, which is up.

import { html, svg } from '../dom.js';
import { brief, clamp, wrap } from '../units.js';
import { pathOf } from './chart.js';
import { Readout } from './readout.js';

const MARGIN = 28;

/** @type {Record<number, string>} */
const CARDINALS = { 0: 'N', 90: 'E', 180: 'S', 270: 'W' };

export class Polar {
  #axes = svg('g');
  #series = svg('g');
  #labels = svg('g', { class: 'halo' });
  #drawn = '';
  #centre = [0, 0];
  #range = { min: 0, max: 1 };
  #isHalf = false;
  #hasNorth = false;
  radius = 0;
  overlay = svg('g');
  #readout;

  /** The read-out for a direction. @type {(deg: number) => string} */
  describe = () => '';

  /** @param {string} label What a screen reader calls it. */
  constructor(label) {
    const picture = svg('svg', { 'aria-hidden': 'true' }, this.#axes, this.#series, this.#labels, this.overlay);
    this.element = html('div', { class: 'plot polar', role: 'img', 'aria-label': label }, picture);
    this.#readout = new Readout(this.element, event => this.describe(this.valueAt(event)));
  }

  /** @param {import('../compass.js').Compass} compass @param {{min: number, max: number}} [rangeDb] */
  frame({ isHalf, hasNorth }, rangeDb) {
    this.element.classList.toggle('half', isHalf);
    const { clientWidth: width, clientHeight: height } = this.element;
    const key = JSON.stringify([isHalf, hasNorth, rangeDb, width, height]);
    if (key === this.#drawn) return;
    const r = Math.max(1, Math.min(width / 2 - MARGIN - 8, isHalf ? height - 2 * MARGIN : height / 2 - MARGIN));
    const [x, y] = [width / 2, isHalf ? (height + r) / 2 : height / 2];
    this.#drawn = key;
    this.#centre = [x, y];
    this.radius = r;
    this.#isHalf = isHalf;
    this.#hasNorth = hasNorth;
    this.#range = rangeDb ?? { min: -60, max: 0 };

    const arc = (/** @type {number} */ size) => `M${x + size} ${y}a${size} ${size} 0 0 0 ${-2 * size} 0`
      + (isHalf ? '' : `a${size} ${size} 0 0 0 ${2 * size} 0`);
    const spokes = Array.from({ length: isHalf ? 7 : 12 }, (_, i) => 30 * i);
    const rings = [0, -20, -40, -60].filter(db => db > this.#range.min);
    this.#axes.replaceChildren(
      svg('path', { class: 'face', d: `${arc(r)}Z` }),
      svg('path', { class: 'grid', d: [...rings.map(db => arc(this.reach(db))), ...spokes.map(deg => this.ray(deg))].join('') }),
      ...spokes.map(deg => this.text(deg, r + 18, (hasNorth && CARDINALS[deg]) || `${deg}°`)));
    this.#labels.replaceChildren(...(rangeDb ? rings : []).map(db => (isHalf
      ? svg('text', { x: x + this.reach(db), y: y + 14 }, db ? brief(db) : '0 dB')
      : svg('text', { x, y: y + this.reach(db) - (db === this.#range.max ? 9 : 0) }, db ? brief(db) : '0 dB'))));
  }

  /** A level's distance from the centre, in pixels. @param {number} db */
  reach(db) {
    return this.radius * clamp((db - this.#range.min) / (this.#range.max - this.#range.min), 0, 1);
  }

  /** @param {number} deg @param {number} pixels @returns {import('./chart.js').Point} */
  at(deg, pixels) {
    const angle = (this.#turned(deg) * Math.PI) / 180;
    return [this.#centre[0] + pixels * Math.cos(angle), this.#centre[1] - pixels * Math.sin(angle)];
  }

  /** @param {number} deg */
  ray(deg) {
    return pathOf([this.at(deg, 0), this.at(deg, this.radius)]);
  }

  /** @param {number} deg @param {number} pixels @param {string} words */
  text(deg, pixels, words) {
    const [x, y] = this.at(deg, pixels);
    return svg('text', { x, y }, words);
  }

  /** A ray with a dot on the rim. @param {string} series @param {number} deg @param {...SVGElement} extras */
  mark(series, deg, ...extras) {
    const [cx, cy] = this.at(deg, this.radius);
    return svg('g', { class: `mark ${series}` }, svg('path', { d: this.ray(deg) }), svg('circle', { cx, cy, r: 4 }), ...extras);
  }

  /** The direction under the pointer. @param {MouseEvent} event */
  valueAt(event) {
    const box = this.element.getBoundingClientRect();
    const [right, up] = [event.clientX - box.left - this.#centre[0], box.top + this.#centre[1] - event.clientY];
    return wrap(this.#turned((Math.atan2(up, right) * 180) / Math.PI), this.#isHalf);
  }

  /** @param {string} series @param {import('./chart.js').Point[]} points Directions and levels. */
  line(series, points, filled = false) {
    const d = pathOf(points.map(([deg, db]) => this.at(deg, this.reach(db))));
    return [...(filled ? [svg('path', { class: `area ${series}`, d })] : []), svg('path', { class: `line ${series}`, d })];
  }

  /** @param {SVGElement[]} shapes */
  draw(shapes) {
    this.#series.replaceChildren(...shapes);
    this.#readout.refresh();
  }

  /** From a direction to its angle on the screen, counter-clockwise from the right, and back. @param {number} deg */
  #turned(deg) {
    return this.#hasNorth ? 90 - deg : deg;
  }
}
