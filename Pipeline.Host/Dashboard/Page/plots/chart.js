// Cartesian axes, and the shapes that go on them.

import { html, svg } from '../dom.js';
import { brief, clamp } from '../units.js';

/**
 * @typedef {{min: number, max: number, title?: string, suffix?: string, steps?: number[], gap?: number}} Axis
 * @typedef {[number, number]} Point
 */

export const DEGREE_STEPS = [15, 30, 45, 90, 180];

/** @param {Point[]} points In pixels. */
export const pathOf = points => points.map(([x, y], i) => `${i ? 'L' : 'M'}${x.toFixed(1)} ${y.toFixed(1)}`).join('');

/** Round values along an axis, at least `gap` pixels apart. @param {Axis} axis @param {number} pixels @param {number} gap */
function ticks({ min, max, steps }, pixels, gap) {
  const least = ((max - min) * gap) / Math.max(pixels, gap), decade = 10 ** Math.floor(Math.log10(least));
  const step = [...(steps ?? []), ...[1, 2, 5, 10].map(factor => factor * decade)].find(size => size >= least) ?? least;
  const first = Math.ceil(min / step - 1e-9);
  return Array.from({ length: Math.floor(max / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** A range in tens of dB that grows at once and shrinks reluctantly, so that the axis does not flicker. */
export class LevelRange {
  min = Infinity;
  max = -Infinity;

  /** @param {number} low @param {number} high */
  cover(low, high) {
    if (low < this.min || low > this.min + 20) this.min = 10 * Math.floor(low / 10);
    if (high > this.max || high < this.max - 20) this.max = 10 * Math.ceil(high / 10);
    return { min: this.min, max: Math.max(this.max, this.min + 10) };
  }
}

export class Chart {
  #axes = svg('g');
  #series = svg('g');
  #drawn = '';
  /** @type {Axis} */ #x = { min: 0, max: 1 };
  /** @type {Axis} */ #y = { min: 0, max: 1 };
  left = 42;
  right = 0;
  top = 20;
  bottom = 0;
  overlay = svg('g');

  /** @param {string} label What a screen reader calls it. @param {number} margin Pixels to the right of the axes. */
  constructor(label, margin = 14) {
    this.margin = margin;
    const picture = svg('svg', { 'aria-hidden': 'true' }, this.#axes, this.#series, this.overlay);
    this.element = html('div', { class: 'plot', role: 'img', 'aria-label': label }, picture);
  }

  /** Fits the axes to the element. Call it before making shapes. @param {Axis} x @param {Axis} y */
  frame(x, y) {
    const { clientWidth: width, clientHeight: height } = this.element, key = JSON.stringify([x, y, width, height]);
    if (key === this.#drawn) return;
    [this.#drawn, this.#x, this.#y] = [key, x, y];
    [this.right, this.bottom] = [Math.max(this.left + 1, width - this.margin), Math.max(this.top + 1, height - 34)];
    const [across, up] = [ticks(x, this.right - this.left, x.gap ?? 44), ticks(y, this.bottom - this.top, 22)];
    const lines = [
      ...across.map(at => `M${Math.round(this.x(at)) + 0.5} ${this.top}V${this.bottom}`),
      ...up.map(at => `M${this.left} ${Math.round(this.y(at)) + 0.5}H${this.right}`),
    ];
    this.#axes.replaceChildren(
      svg('path', { class: 'grid', d: lines.join('') }),
      ...across.map(at => svg('text', { x: this.x(at), y: this.bottom + 13 }, brief(at, 9) + (x.suffix ?? ''))),
      ...up.map(at => svg('text', { class: 'end', x: this.left - 7, y: this.y(at) }, brief(at) + (y.suffix ?? ''))),
      svg('text', { x: (this.left + this.right) / 2, y: height - 5 }, x.title ?? ''),
      svg('text', { class: 'start', x: 0, y: 5 }, y.title ?? ''));
  }

  /** @param {number} value */
  x(value) {
    return this.left + (this.right - this.left) * clamp((value - this.#x.min) / (this.#x.max - this.#x.min), 0, 1);
  }

  /** @param {number} value */
  y(value) {
    return this.bottom - (this.bottom - this.top) * clamp((value - this.#y.min) / (this.#y.max - this.#y.min), 0, 1);
  }

  /** The value on the x axis under the pointer. @param {MouseEvent} event */
  valueAt(event) {
    const share = (event.clientX - this.element.getBoundingClientRect().left - this.left) / (this.right - this.left);
    return this.#x.min + clamp(share, 0, 1) * (this.#x.max - this.#x.min);
  }

  /** A line, with a tint beneath it if `filled`. @param {string} series @param {Point[]} points */
  line(series, points, filled = false) {
    if (points.length === 0) return [];
    const d = pathOf(points.map(([x, y]) => [this.x(x), this.y(y)]));
    const tint = svg('path', { class: `area ${series}`, d: `${d}V${this.bottom}H${this.x(points[0][0])}Z` });
    return [...(filled ? [tint] : []), svg('path', { class: `line ${series}`, d })];
  }

  /** @param {string} series @param {Point[]} points */
  dots(series, points) {
    const d = points.map(([x, y]) => `M${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}h0`).join('');
    return svg('path', { class: `dots ${series}`, d });
  }

  /** @param {SVGElement[]} shapes */
  draw(shapes) {
    this.#series.replaceChildren(...shapes);
  }
}
