// The values under the pointer.

import { html, setText } from '../dom.js';
import { clamp } from '../units.js';

const LIFT_PIXELS = 34;

export class Readout {
  #tip = html('p', { class: 'readout', 'aria-hidden': 'true', hidden: '' });
  #area;
  #describe;
  /** @type {PointerEvent | undefined} */ #pointer;

  /** @param {HTMLElement} area @param {(event: PointerEvent) => string} describe Empty where there is nothing to read. */
  constructor(area, describe) {
    this.#area = area;
    this.#describe = describe;
    area.append(this.#tip);
    for (const type of /** @type {const} */ (['pointerdown', 'pointermove', 'pointerleave'])) {
      area.addEventListener(type, event => {
        this.#pointer = type === 'pointerleave' ? undefined : event;
        this.refresh();
      });
    }
  }

  /** Call it when the data under a resting pointer may have changed. */
  refresh() {
    const text = this.#pointer ? this.#describe(this.#pointer) : '';
    this.#tip.hidden = !text;
    if (!this.#pointer || !text) return;
    setText(this.#tip, text);
    const box = this.#area.getBoundingClientRect();
    const width = this.#tip.offsetWidth;
    this.#tip.style.left = `${clamp(this.#pointer.clientX - box.left - width / 2, 0, box.width - width)}px`;
    this.#tip.style.top = `${this.#pointer.clientY - box.top - LIFT_PIXELS}px`;
  }
}
