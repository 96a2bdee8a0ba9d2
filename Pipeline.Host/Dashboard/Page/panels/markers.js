// The signals that a survey finds, as buttons in a strip above a spectrum.

import { Compass, seriesOf } from '../compass.js';
import { html, setText } from '../dom.js';
import { centreOf, passband } from '../tuning.js';
import { clamp, fixed, frequency, wrap } from '../units.js';

/** @typedef {import('../model.js').Model} Model @typedef {import('../model.js').Signal} Signal */

const MAX_MARKERS = 24;
const GAP_PIXELS = 3;

/** A burst stays so long after it ends, so that there is time to choose it. */
const LINGER_SECONDS = 10;

/** Two bearings, or a bearing and the beam, count as one within this angle. */
const SAME_BEARING_DEG = 5;

export class Markers {
  element = html('div', { class: 'markers', role: 'group', 'aria-label': 'Signals' });

  /** By the signal's id. Its offset counts from the source's centre. */
  #known = /** @type {Map<number, {signal: Signal, heardAt: number, button: HTMLButtonElement}>} */ (new Map());
  #lanes = 0;
  #right = 0;
  #onChoice;

  /** @param {(signal: Signal) => void} onChoice */
  constructor(onChoice) {
    this.#onChoice = onChoice;
  }

  /** Forgets the signals, and gives back the room that they took. */
  clear() {
    this.#known.clear();
    this.#lanes = 0;
    this.element.replaceChildren();
    this.element.style.removeProperty('--lanes');
  }

  /** The strongest signal within reach of a frequency. @param {number} offsetHz @param {number} reachHz */
  near(offsetHz, reachHz) {
    return [...this.#known.values()].map(({ signal }) => signal)
      .filter(signal => Math.abs(signal.offsetHz - offsetHz) <= Math.max(reachHz, signal.bandwidthHz / 2))
      .sort((a, b) => b.snrDb - a.snrDb)[0];
  }

  /**
   * @param {Model} model @param {import('../plots/chart.js').Chart} chart The spectrum.
   * @param {number} centreHz Where its 0 Hz lies, from the source's centre.
   * @returns Those that are on the air.
   */
  show(model, chart, centreHz) {
    const now = model.status?.elapsedSeconds ?? 0;
    this.#update(model, now, signal => chart.covers(signal.offsetHz - centreHz));
    const markers = [...this.#known.values()].sort((a, b) => a.signal.offsetHz - b.signal.offsetHz);
    const band = passband(model);
    for (const { signal, heardAt, button } of markers) {
      describe(button, signal, new Compass(model.pipeline.headingDeg));
      button.className = `${seriesOf(signal)}${heardAt < now ? ' silent' : ''}`;
      button.ariaPressed = String(isChosen(signal, band?.offsetHz, model.newest('pattern')));
    }

    // Each takes the lowest lane that has room.
    /** @type {number[]} */ const laneEnds = [];
    const widths = markers.map(({ button }) => button.offsetWidth);
    markers.forEach(({ signal, button }, i) => {
      const left = clamp(chart.x(signal.offsetHz - centreHz) - widths[i] / 2, 0, chart.right + chart.margin - widths[i]);
      const free = laneEnds.findIndex(end => end + GAP_PIXELS <= left);
      const lane = free < 0 ? laneEnds.length : free;
      laneEnds[lane] = left + widths[i];
      button.style.left = `${Math.round(left)}px`;
      button.style.setProperty('--lane', String(lane));
    });

    // The strip gives up lanes only when its width changes, so that the page does not jump with every burst.
    this.#lanes = Math.max(chart.right === this.#right ? this.#lanes : 0, laneEnds.length);
    this.#right = chart.right;
    this.element.style.setProperty('--lanes', String(this.#lanes));
    return markers.filter(({ heardAt }) => heardAt === now).map(({ signal }) => signal);
  }

  /** @param {Model} model @param {number} now @param {(signal: Signal) => boolean} isInView */
  #update(model, now, isInView) {
    const survey = model.newest('signals');
    const surveyCentreHz = survey ? centreOf(model, survey.stage) : 0;
    const onAir = (survey?.signals ?? []).map(signal => ({ ...signal, offsetHz: signal.offsetHz + surveyCentreHz }));
    for (const signal of onAir.filter(isInView).sort((a, b) => b.snrDb - a.snrDb).slice(0, MAX_MARKERS))
      this.#known.set(signal.id, { signal, heardAt: now, button: this.#known.get(signal.id)?.button ?? this.#add(signal) });

    [...this.#known.values()].sort((a, b) => b.heardAt - a.heardAt).forEach(({ signal, heardAt, button }, rank) => {
      const hasSuccessor = heardAt < now && onAir.some(other => isAlike(signal, other));
      if (rank < MAX_MARKERS && now - heardAt < LINGER_SECONDS && isInView(signal) && !hasSuccessor) return;
      this.#known.delete(signal.id);
      button.remove();
    });
  }

  /** A button goes in at its place in the order of frequency and is never moved, since that would take its focus. @param {Signal} signal */
  #add({ id, offsetHz }) {
    const button = html('button', { type: 'button' });
    button.addEventListener('click', () => {
      const known = this.#known.get(id);
      if (known) this.#onChoice(known.signal);
    });
    const higher = [...this.#known.values()].filter(({ signal }) => signal.offsetHz > offsetHz).map(other => other.button);
    this.element.insertBefore(button, [...this.element.querySelectorAll('button')].find(other => higher.includes(other)) ?? null);
    return button;
  }
}

/** Whether two signals share a frequency and a bearing. @param {Signal} a @param {Signal} b */
function isAlike(a, b) {
  const apartDeg = wrap((a.azimuthDeg ?? 0) - (b.azimuthDeg ?? 0), true);
  return Math.abs(a.offsetHz - b.offsetHz) <= Math.max(a.bandwidthHz, b.bandwidthHz) / 2 && apartDeg <= SAME_BEARING_DEG;
}

/** @param {HTMLButtonElement} button @param {Signal} signal @param {Compass} compass */
function describe(button, { frequencyHz, offsetHz, bandwidthHz, azimuthDeg, confidence, snrDb }, compass) {
  const bearing = azimuthDeg === undefined ? '' : compass.judged({ azimuthDeg, confidence }, 0);
  const snr = `${fixed(snrDb, 0)} dB`;
  setText(button, bearing || snr);
  const place = frequency(frequencyHz ?? offsetHz, bandwidthHz / 10);
  button.ariaLabel = button.title = [bearing, place, `SNR ${snr}`].filter(Boolean).join(', ');
}

/** @param {Signal} signal @param {number | undefined} tunedHz @param {import('../model.js').Pattern | undefined} beam */
function isChosen({ offsetHz, bandwidthHz, azimuthDeg }, tunedHz, beam) {
  const isTuned = tunedHz === undefined ? undefined : Math.abs(offsetHz - tunedHz) <= bandwidthHz / 2;
  const offDeg = beam && azimuthDeg !== undefined ? wrap(wrap(beam.azimuthDeg, beam.mirrored) - azimuthDeg, true) : undefined;
  const checks = [isTuned, offDeg === undefined ? undefined : offDeg <= SAME_BEARING_DEG];
  return checks.includes(true) && !checks.includes(false);
}
