// Points a beam, and places its nulls, by pointer and by keyboard.

import { Compass } from '../compass.js';
import { html, setText } from '../dom.js';
import { patch } from '../server.js';
import { clamp, wrap } from '../units.js';

/** @typedef {import('../plots/polar.js').Polar | import('../plots/chart.js').Chart} Plot */
/** @typedef {{azimuthDeg: number, widthDeg?: number}} ChosenNull */

const KEY_STEPS_DEG =
  new Map(Object.entries({ ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 }));
const DRAG_PIXELS = 8;

/** Pointing this close to a null removes it. */
const NULL_REACH_DEG = 4;

/** The pattern trails a request by a few frames, so steps that come sooner than this add to the last wish. */
const WISH_MS = 1000;

export class Steering {
  refusal = html('p', { class: 'refusal', role: 'alert' });
  hint = html('p', { class: 'hint' });
  nullMode = html('button', { type: 'button', 'aria-pressed': 'false' }, 'Place nulls');
  nullButtons = html('p', { class: 'chosen-nulls' });

  /** The beam's own `nulls`; undefined if its type has none. @type {ChosenNull[] | undefined} */ nulls;

  /** Where the pointer is, or the keys have put the cursor, as shown. @type {number | undefined} */ cursorDeg;

  #stage = '';
  #lookDeg = 0;
  #compass = new Compass(null);
  #listed = '';
  #isSending = false;
  /** @type {{stage: string, azimuthDeg: number, at: number} | undefined} */ #wish;
  #onCursor;

  /** @param {() => void} onCursor Called when the cursor moves. */
  constructor(onCursor) {
    this.#onCursor = onCursor;
    this.nullMode.addEventListener('click', () => {
      this.nullMode.ariaPressed = String(!this.#placesNulls);
      this.#moveCursor(undefined);
    });
  }

  get #placesNulls() {
    return this.nulls !== undefined && this.nullMode.ariaPressed === 'true';
  }

  /** @param {import('../model.js').Model} model @param {import('../model.js').Pattern} pattern @param {Compass} compass */
  show(model, { stage, azimuthDeg }, compass) {
    const takesNulls = model.pipeline.stages.find(part => part.name === stage)?.schema?.properties?.nulls;
    this.#stage = stage;
    this.#lookDeg = azimuthDeg;
    this.#compass = compass;
    this.nulls = takesNulls && (model.of('stage', stage)?.settings.nulls ?? []);
    this.nullMode.hidden = !takesNulls;
    setText(this.hint, this.#placesNulls
      ? 'Click to add or remove a null, or use the arrow keys and Enter.' : 'Click or drag to steer, or use the arrow keys.');

    const labels = (this.nulls ?? []).map(chosen => compass.label(chosen.azimuthDeg));
    if (this.#listed === String(labels)) return;
    this.#listed = String(labels);
    this.nullButtons.replaceChildren(...labels.map((label, i) => {
      const button = html('button', { type: 'button', class: 'null', 'aria-label': `Remove the null at ${label}` }, `${label} ×`);
      button.addEventListener('click', () => {
        this.nullMode.focus();
        this.#send({ nulls: this.nulls?.toSpliced(i, 1) });
      });
      return button;
    }));
  }

  /** Makes a plot whose axis is the compass's into a control. @param {Plot} plot */
  attach(plot) {
    const area = plot.element;
    const degAt = (/** @type {MouseEvent} */ event) => Math.round(plot.valueAt(event));
    /** @type {PointerEvent | undefined} */ let press;
    let isDragging = false;
    area.classList.add('steers');
    area.addEventListener('click', event => (this.#placesNulls ? this.#toggleNull(degAt(event)) : this.#steer(degAt(event))));
    area.addEventListener('pointerdown', event => {
      press = event;
      isDragging = false;
    });
    area.addEventListener('pointerleave', () => this.#moveCursor(undefined));
    area.addEventListener('pointermove', event => {
      this.#moveCursor(degAt(event));
      if (event.buttons !== 1 || this.#placesNulls) press = undefined;
      if (!press) return;

      // A finger that moves up or down is scrolling the page.
      const upPixels = event.pointerType === 'mouse' ? event.clientY - press.clientY : 0;
      isDragging ||= Math.hypot(event.clientX - press.clientX, upPixels) > DRAG_PIXELS;
      if (!isDragging) return;
      area.setPointerCapture(event.pointerId);
      this.#steer(degAt(event));
    });
    area.addEventListener('keydown', event => this.#press(event));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === 'Enter' && this.#placesNulls && this.cursorDeg !== undefined) this.#toggleNull(this.cursorDeg);
    const stepDeg = KEY_STEPS_DEG.get(event.key);
    if (stepDeg === undefined) return;
    event.preventDefault();
    const wish = this.#wish;
    const isFresh = wish?.stage === this.#stage && (this.#isSending || performance.now() - wish.at < WISH_MS);
    const lookDeg = this.#compass.shown(isFresh ? wish.azimuthDeg : this.#lookDeg);
    const stepped = (this.#placesNulls ? this.cursorDeg ?? lookDeg : lookDeg) + stepDeg * (event.shiftKey ? 0.1 : 1);
    const deg = this.#compass.isHalf ? clamp(stepped, 0, 180) : wrap(stepped);
    if (this.#placesNulls) this.#moveCursor(deg);
    else this.#steer(deg);
  }

  /** @param {number | undefined} deg */
  #moveCursor(deg) {
    this.cursorDeg = deg;
    this.#onCursor();
  }

  /** @param {number} shownDeg */
  #azimuth(shownDeg) {
    return Math.round(10 * this.#compass.azimuth(shownDeg)) / 10;
  }

  /** Sends one request at a time, and always the latest wish, so a held key or a drag neither floods nor lags. @param {number} shownDeg */
  async #steer(shownDeg) {
    this.#wish = { stage: this.#stage, azimuthDeg: this.#azimuth(shownDeg), at: performance.now() };
    if (this.#isSending) return;
    this.#isSending = true;
    for (let sent; sent !== this.#wish;) {
      sent = this.#wish;
      await this.#send({ azimuthDeg: sent.azimuthDeg }, sent.stage);
    }

    this.#isSending = false;
  }

  /** @param {number} shownDeg */
  #toggleNull(shownDeg) {
    /** @type {ChosenNull[]} */ const nulls = this.nulls ?? [];
    const hit = nulls.findIndex(({ azimuthDeg, widthDeg = 0 }) =>
      this.#compass.places(azimuthDeg).some(deg => wrap(deg - shownDeg, true) <= Math.max(NULL_REACH_DEG, widthDeg / 2)));
    this.#send({ nulls: hit < 0 ? [...nulls, { azimuthDeg: this.#azimuth(shownDeg) }] : nulls.toSpliced(hit, 1) });
  }

  /** @param {import('../model.js').Settings} changes */
  async #send(changes, stage = this.#stage) {
    setText(this.refusal, await patch(stage, changes).then(() => '', failure => failure.message));
  }
}
