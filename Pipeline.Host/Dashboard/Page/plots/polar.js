// Polar axes: azimuth counter-clockwise from the right, as on a map of the array with +x to the right.

import { html, svg } from '../dom.js';
import { brief, clamp, wrap } from '../units.js';
import { pathOf } from './chart.js';

const MARGIN = 28;

export class Polar {
  #axes = svg('g');
  #series = svg('g');
  #labels = svg('g', { class: 'halo' });
  #drawn = '';
  #centre = [0, 0];
  #range = { min: 0, max: 1 };
  #isHalf = false;
  radius = 0;
  overlay = svg('g');

  /** @param {string} label What a screen reader calls it. */
  constructor(label) {
    const picture = svg('svg', { 'aria-hidden': 'true' }, this.#axes, this.#series, this.#labels, this.overlay);
    this.element = html('div', { class: 'plot polar', role: 'img', 'aria-label': label }, picture);
  }

  /** @param {boolean} isHalf Whether to show 0° to 180° only. @param {{min: number, max: number}} [rangeDb] */
  frame(isHalf, rangeDb) {
    this.element.classList.toggle('half', isHalf);
    const { clientWidth: width, clientHeight: height } = this.element, key = JSON.stringify([isHalf, rangeDb, width, height]);
    if (key === this.#drawn) return;
    const r = Math.max(1, Math.min(width / 2 - MARGIN - 8, isHalf ? height - 2 * MARGIN : height / 2 - MARGIN));
    const [x, y] = [width / 2, isHalf ? (height + r) / 2 : height / 2];
    [this.#drawn, this.#centre, this.radius, this.#isHalf, this.#range] = [key, [x, y], r, isHalf, rangeDb ?? { min: -60, max: 0 }];

    const arc = (/** @type {number} */ size) => `M${x + size} ${y}a${size} ${size} 0 0 0 ${-2 * size} 0`
      + (isHalf ? '' : `a${size} ${size} 0 0 0 ${2 * size} 0`);
    const spokes = Array.from({ length: isHalf ? 7 : 12 }, (_, i) => 30 * i);
    const rings = [0, -20, -40, -60].filter(db => db > this.#range.min);
    this.#axes.replaceChildren(
      svg('path', { class: 'face', d: `${arc(r)}Z` }),
      svg('path', { class: 'grid', d: [...rings.map(db => arc(this.reach(db))), ...spokes.map(deg => this.ray(deg))].join('') }),
      ...spokes.map(deg => this.text(deg, r + 16 + 4 * Math.abs(Math.cos((deg * Math.PI) / 180)), `${deg}°`)));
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
    const angle = (deg * Math.PI) / 180;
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

  /** The azimuth under the pointer. @param {MouseEvent} event */
  valueAt(event) {
    const box = this.element.getBoundingClientRect();
    const [right, up] = [event.clientX - box.left - this.#centre[0], box.top + this.#centre[1] - event.clientY];
    return wrap((Math.atan2(up, right) * 180) / Math.PI, this.#isHalf);
  }

  /** @param {string} series @param {import('./chart.js').Point[]} points Azimuths and levels. */
  line(series, points, filled = false) {
    const d = pathOf(points.map(([deg, db]) => this.at(deg, this.reach(db))));
    return [...(filled ? [svg('path', { class: `area ${series}`, d })] : []), svg('path', { class: `line ${series}`, d })];
  }

  /** @param {SVGElement[]} shapes */
  draw(shapes) {
    this.#series.replaceChildren(...shapes);
  }
}
