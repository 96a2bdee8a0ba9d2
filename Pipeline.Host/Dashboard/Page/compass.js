// Directions as the page shows them: compass bearings if the site has a heading, and otherwise azimuths.

import { DEGREE_STEPS } from './plots/chart.js';
import { fixed, wrap } from './units.js';

const POINTS = ['N', 'NNE', 'NE', 'ENE', 'E', 'ESE', 'SE', 'SSE', 'S', 'SSW', 'SW', 'WSW', 'W', 'WNW', 'NW', 'NNW'];

/** Whether a bearing is more likely wrong than right. @param {{confidence?: number}} found */
export const isDoubtful = ({ confidence = 1 }) => confidence < 0.5;

/** The class that colours a bearing: grey if it is doubtful. @param {{confidence?: number}} found */
export const seriesOf = found => (isDoubtful(found) ? 'doubtful' : 'bearing');

export class Compass {
  #headingDeg;
  #mirrored;

  /**
   * @param {number | null} headingDeg The compass bearing of +x.
   * @param {boolean} mirrored Whether the array is a line along x, which cannot tell its two sides apart.
   */
  constructor(headingDeg, mirrored = false) {
    this.#headingDeg = headingDeg ?? 0;
    this.#mirrored = mirrored;
    this.hasNorth = headingDeg !== null;

    /** Whether 0° to 180° says it all. */
    this.isHalf = mirrored && !this.hasNorth;
    this.spanDeg = this.isHalf ? 180 : 360;
  }

  /** @returns {import('./plots/chart.js').Axis} */
  get axis() {
    return { min: 0, max: this.spanDeg, steps: DEGREE_STEPS, suffix: '°', title: this.hasNorth ? 'Compass bearing' : 'Azimuth' };
  }

  /** @param {number} azimuthDeg */
  shown(azimuthDeg) {
    return this.hasNorth ? wrap(this.#headingDeg - azimuthDeg) : wrap(azimuthDeg, this.#mirrored);
  }

  /** The inverse of `shown`. @param {number} shownDeg */
  azimuth(shownDeg) {
    return wrap(this.hasNorth ? this.#headingDeg - shownDeg : shownDeg);
  }

  /** Where a direction is drawn: twice, if both sides of a line are shown. @param {number} azimuthDeg */
  places(azimuthDeg) {
    return (this.#mirrored && this.hasNorth ? [azimuthDeg, -azimuthDeg] : [azimuthDeg]).map(deg => this.shown(deg));
  }

  /** A compass bearing has its point after it, so that nobody takes it for an azimuth. @param {number} azimuthDeg */
  label(azimuthDeg, digits = 1) {
    const deg = this.shown(azimuthDeg);
    const point = POINTS[Math.round((deg * POINTS.length) / 360) % POINTS.length];
    return `${fixed(deg, digits)}°${this.hasNorth ? ` ${point}` : ''}`;
  }

  /** With a question mark if it is doubtful. @param {{azimuthDeg: number, confidence?: number}} found */
  judged(found, digits = 1) {
    return this.label(found.azimuthDeg, digits) + (isDoubtful(found) ? '?' : '');
  }

  /** For a read-out: the label, and the azimuth that settings take if that differs. @param {number} shownDeg */
  describe(shownDeg) {
    const azimuthDeg = this.azimuth(Math.round(shownDeg));
    return this.label(azimuthDeg, 0) + (this.hasNorth ? ` (azimuth ${fixed(azimuthDeg, 0)}°)` : '');
  }

  /** @param {number[]} levels At even steps of azimuth, once round from 0°. @param {number} shownDeg */
  levelAt(levels, shownDeg) {
    return levels[Math.round((this.azimuth(shownDeg) * levels.length) / 360) % levels.length];
  }

  /** Such levels as points, from one end of the axis to the other. @param {number[]} levels @returns {[number, number][]} */
  curve(levels) {
    const stepDeg = 360 / levels.length;
    return Array.from({ length: this.spanDeg / stepDeg + 1 }, (_, i) => [i * stepDeg, this.levelAt(levels, i * stepDeg)]);
  }
}
