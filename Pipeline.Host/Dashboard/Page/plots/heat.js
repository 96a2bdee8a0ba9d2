// Levels as colours, behind a chart's axes.

import { html, setText } from '../dom.js';
import { clamp, fixed } from '../units.js';

/** Red, green and blue, of evenly rising lightness, so that a map reads the same in grey. */
const RAMP = [[8, 12, 32], [26, 46, 110], [24, 104, 168], [38, 170, 170], [164, 222, 120], [255, 248, 190]];
const KEY_CELLS = 64;

/**
 * Row 0 comes at the bottom.
 * @param {number} width @param {number[]} levels @param {{min: number, max: number}} range
 */
function imageOf(width, levels, { min, max }) {
  const height = levels.length / width;
  const image = new ImageData(width, height);
  levels.forEach((level, cell) => {
    const place = clamp((level - min) / (max - min), 0, 0.9999) * (RAMP.length - 1);
    const stop = Math.floor(place);
    const at = 4 * ((height - 1 - Math.floor(cell / width)) * width + (cell % width));
    for (let c = 0; c < 3; c++) image.data[at + c] = RAMP[stop][c] + (place - stop) * (RAMP[stop + 1][c] - RAMP[stop][c]);
    image.data[at + 3] = 255;
  });
  return image;
}

/** @param {HTMLCanvasElement} canvas @param {ImageData} image */
function fill(canvas, image) {
  Object.assign(canvas, { width: image.width, height: image.height }).getContext('2d')?.putImageData(image, 0, 0);
}

export class HeatMap {
  #cells = html('canvas');
  #low = html('span');
  #high = html('span');
  #range = { min: 0, max: 1 };
  #chart;
  #unit;

  /** @param {import('./chart.js').Chart} chart @param {string} unit */
  constructor(chart, unit) {
    this.#chart = chart;
    this.#unit = unit;
    chart.element.classList.add('heat');
    chart.element.prepend(this.#cells);
    const ramp = html('canvas');
    fill(ramp, imageOf(KEY_CELLS, [...Array(KEY_CELLS).keys()], { min: 0, max: KEY_CELLS - 1 }));

    /** The key to the colours, for the panel's header. */
    this.scale = html('p', { class: 'scale' }, this.#low, ramp, this.#high);
  }

  /** Lays the cells under the axes. Call it after the chart's `frame`. */
  fit() {
    const { left, top, right, bottom } = this.#chart;
    const box = { left, top, width: right - left, height: bottom - top };
    for (const [side, pixels] of Object.entries(box)) this.#cells.style.setProperty(side, `${pixels}px`);
  }

  /** @param {number} width @param {number[]} levels Row after row, from the bottom. @param {{min: number, max: number}} range */
  paint(width, levels, range) {
    this.#range = range;
    fill(this.#cells, imageOf(width, levels, range));
    setText(this.#low, fixed(range.min, 0));
    setText(this.#high, `${fixed(range.max, 0)} ${this.#unit}`);
  }

  /** Moves what is painted down, and adds a row at the top. @param {number[]} levels */
  scroll(levels) {
    const context = this.#cells.getContext('2d');
    context?.drawImage(this.#cells, 0, 1);
    context?.putImageData(imageOf(levels.length, levels, this.#range), 0, 0);
  }
}
