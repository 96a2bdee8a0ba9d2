// Numbers as people read them.

const PREFIXES = ['n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];

/** With a true minus sign, and a dash for no value. @param {number | null | undefined} value */
export function fixed(value, digits = 1) {
  return value == null || !Number.isFinite(value) ? '–' : value.toFixed(digits).replace(/^-(?=[0.]*$)/, '').replace('-', '−');
}

/** With no trailing zeros. @param {number} value */
export function brief(value, significant = 6) {
  return String(Number(value.toPrecision(significant))).replace('-', '−');
}

/** The power of 1000 that suits a value, and its SI prefix. @param {number} value @returns {[number, string]} */
export function prefixFor(value) {
  const power = value ? Math.max(-3, Math.min(4, Math.floor(Math.log10(Math.abs(value)) / 3))) : 0;
  return [1000 ** power, PREFIXES[power + 3]];
}

/** The number and its prefixed unit. @param {number} value @param {string} unit @returns {[string, string]} */
export function si(value, unit, significant = 3) {
  const [scale, prefix] = prefixFor(Number(value.toPrecision(significant)));
  return [brief(value / scale, significant), prefix + unit];
}

/**
 * An azimuth, with its mirror and its compass bearing if it has them.
 * @param {{azimuthDeg?: number, mirrorAzimuthDeg?: number, compassDeg?: number, mirrorCompassDeg?: number}} found
 */
export function bearing({ azimuthDeg, mirrorAzimuthDeg, compassDeg, mirrorCompassDeg }) {
  const either = (/** @type {(number | undefined)[]} */ angles) =>
    angles.filter(deg => deg !== undefined).map(deg => `${fixed(deg)}°`).join(' or ');
  const compass = either([compassDeg, mirrorCompassDeg]);
  return (either([azimuthDeg, mirrorAzimuthDeg]) || '–') + (compass && ` (compass ${compass})`);
}

/** With no more digits than it takes to show a step. @param {number} value @param {number} step */
export function rounded(value, step) {
  const decade = 10 ** Math.floor(Math.log10(step));
  return Number((decade * Math.round(value / decade)).toPrecision(15));
}

/** @param {number} hz */
export const frequency = (hz, stepHz = 1) => si(rounded(hz, stepHz), 'Hz', 12).join(' ');

/**
 * The frequency at an offset from a spectrum's centre; in cycles per snapshot if the rate is unknown.
 * @param {import('./model.js').Band} band @param {number} offsetHz
 */
export const frequencyAt = ({ sampleRateHz, stepHz, frequencyHz = 0 }, offsetHz) =>
  (sampleRateHz ? frequency(frequencyHz + offsetHz, stepHz) : fixed(offsetHz, 4));

/** @param {number} seconds */
export function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (/** @type {number} */ value) => String(value).padStart(2, '0');
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** An azimuth from 0 to 360, or to 180 for a line, which cannot tell its two sides apart. @param {number} deg */
export function wrap(deg, mirrored = false) {
  const turn = ((deg % 360) + 360) % 360;
  return mirrored && turn > 180 ? 360 - turn : turn;
}
