// Cartesian axes, and the shapes that go on them.

import { html, svg } from '../dom.js';
import { brief, clamp, frequency, prefixFor } from '../units.js';
import { Readout } from './readout.js';

/**
 * @typedef {{min: number, max: number, title?: string, suffix?: string, steps?: number[], gap?: number, scale?: number}} Axis
 *   Its labels are its values over `scale`.
 * @typedef {[number, number]} Point
 */

export const DEGREE_STEPS = [15, 30, 45, 90, 180];
const SPECTRUM_DEPTH_DB = 120;

/**
 * Offsets from a stream's centre, in a unit that suits them.
 * @param {{sampleRateHz: number, frequencyHz?: number}} stream @param {number} min @param {number} max @returns {Axis}
 */
export function frequencyAxis({ sampleRateHz, frequencyHz }, min, max) {
  if (!sampleRateHz) return { min, max, title: 'Cycles per snapshot' };
  const [scale, prefix] = prefixFor(max);
  return { min, max, scale, title: `Offset${frequencyHz ? ` from ${frequency(frequencyHz)}` : ''} (${prefix}Hz)` };
}

/** @param {Axis} axis @param {number} value @param {number} significant */
const labelOf = ({ scale = 1, suffix = '' }, value, significant) => brief(value / scale, significant) + suffix;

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

  /** From a little under the noise to the highest peak. @param {number[]} levelsDb */
  coverSpectrum(levelsDb) {
    const sorted = levelsDb.toSorted((a, b) => a - b);
    const peakDb = sorted[sorted.length - 1];
    return this.cover(Math.max(sorted[Math.floor(sorted.length / 50)] - 3, peakDb - SPECTRUM_DEPTH_DB), peakDb);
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
  #readout;

  /** The read-out for a point. A panel that knows what lies there replaces it. @type {(x: number, y: number) => string} */
  describe = (x, y) => `${this.#x.title} ${labelOf(this.#x, x, 4)} · ${this.#y.title} ${labelOf(this.#y, y, 3)}`;

  /** @param {string} label What a screen reader calls it. @param {number} margin Pixels to the right of the axes. */
  constructor(label, margin = 14) {
    this.margin = margin;
    const picture = svg('svg', { 'aria-hidden': 'true' }, this.#axes, this.#series, this.overlay);
    this.element = html('div', { class: 'plot', role: 'img', 'aria-label': label }, picture);
    this.#readout = new Readout(this.element, event => {
      const [x, y] = this.#pointAt(event);
      return this.covers(x) && y >= this.#y.min && y <= this.#y.max ? this.describe(x, y) : '';
    });
  }

  /** Fits the axes to the element. Call it before making shapes. @param {Axis} x @param {Axis} y */
  frame(x, y) {
    const { clientWidth: width, clientHeight: height } = this.element, key = JSON.stringify([x, y, width, height]);
    if (key === this.#drawn) return;
    this.#drawn = key;
    this.#x = x;
    this.#y = y;
    this.right = Math.max(this.left + 1, width - this.margin);
    this.bottom = Math.max(this.top + 1, height - (x.title ? 34 : 20));
    const across = ticks(x, this.right - this.left, x.gap ?? 44);
    const up = ticks(y, this.bottom - this.top, 22);
    const lines = [
      ...across.map(at => `M${Math.round(this.x(at)) + 0.5} ${this.top}V${this.bottom}`),
      ...up.map(at => `M${this.left} ${Math.round(this.y(at)) + 0.5}H${this.right}`),
    ];
    this.#axes.replaceChildren(
      svg('path', { class: 'grid', d: lines.join('') }),
      ...across.map(at => svg('text', { x: this.x(at), y: this.bottom + 13 }, labelOf(x, at, 9))),
      ...up.map(at => svg('text', { class: 'end', x: this.left - 7, y: this.y(at) }, labelOf(y, at, 6))),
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
    return clamp(this.#pointAt(event)[0], this.#x.min, this.#x.max);
  }

  /** Whether a value lies on the x axis. @param {number} value */
  covers(value) {
    return value >= this.#x.min && value <= this.#x.max;
  }

  /** A line from top to bottom, with a label above it. @param {string} series @param {number} value @param {string} label */
  upright(series, value, label) {
    const inset = 3 * label.length;
    return svg('g', { class: `mark ${series}` },
      svg('path', { d: `M${this.x(value)} ${this.top}V${this.bottom}` }),
      svg('text', { x: clamp(this.x(value), this.left + inset + 14, this.right + this.margin - inset), y: this.top - 10 }, label));
  }

  /** A tint over a stretch of the x axis. @param {string} series @param {number} from @param {number} to */
  span(series, from, to) {
    const width = Math.max(2, this.x(to) - this.x(from));
    return svg('rect', { class: `area ${series}`, x: this.x(from), y: this.top, width, height: this.bottom - this.top });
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
    this.#readout.refresh();
  }

  /** The values under the pointer, which may lie off the axes. @param {MouseEvent} event @returns {Point} */
  #pointAt(event) {
    const box = this.element.getBoundingClientRect();
    const across = (event.clientX - box.left - this.left) / (this.right - this.left);
    const up = (box.top + this.bottom - event.clientY) / (this.bottom - this.top);
    return [this.#x.min + across * (this.#x.max - this.#x.min), this.#y.min + up * (this.#y.max - this.#y.min)];
  }
}
