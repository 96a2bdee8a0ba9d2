// What a beam does to the signal: spectra, suppression over time, and its weights.

import { card, html, legend, setText, svg } from '../dom.js';
import { HISTORY_SECONDS } from '../model.js';
import { Chart, LevelRange, frequencyAxis } from '../plots/chart.js';
import { brief, fixed, frequencyAt } from '../units.js';

/** @typedef {import('../model.js').Panel} Panel */

export const TIME_AXIS = { min: -HISTORY_SECONDS, max: 0, title: 'Time (s)', steps: [5, 10, 15] };

/** @returns {Panel} */
export function spectrumPanel() {
  const { element } = card('Spectrum', 'spectrum', legend({ before: 'One element', after: 'Beam' }));
  const chart = new Chart('Spectra of the first element and of the beam');
  const range = new LevelRange();
  element.append(chart.element);
  return {
    element,
    show(model) {
      const spectrum = model.newest('spectrum');
      element.hidden = !spectrum;
      if (!spectrum) return;
      const { inputDb, outputDb, startHz, stepHz } = spectrum;
      const axis = frequencyAxis(spectrum, startHz, -startHz);
      chart.frame(axis, { ...range.coverSpectrum([...inputDb, ...outputDb]), title: 'dB' });
      chart.describe = offsetHz => {
        const bin = Math.round((offsetHz - startHz) / stepHz);
        return `${frequencyAt(spectrum, startHz + bin * stepHz)} · in ${fixed(inputDb[bin])} dB · out ${fixed(outputDb[bin])} dB`;
      };
      const points = (/** @type {number[]} */ levels) =>
        levels.map((db, i) => /** @type {[number, number]} */ ([startHz + i * stepHz, db]));
      chart.draw([...chart.line('before', points(inputDb), true), ...chart.line('after', points(outputDb), true)]);
    },
  };
}

/** @returns {Panel} */
export function suppressionPanel() {
  const { element } = card('Suppression', 'suppression', legend({ quiescent: 'Quiescent', after: 'Adapted' }));
  const chart = new Chart('How far the output lies below the input, over time');
  const range = new LevelRange();
  element.append(chart.element);
  return {
    element,
    show(model) {
      const stage = model.newest('weights')?.stage;
      element.hidden = stage === undefined;
      if (stage === undefined) return;
      /** @type {[number, number][][]} */
      const adapted = [];
      const fixedBeam = [];
      for (const { seconds, value: { suppressionDb, inputDb, fixedBeamDb } } of model.history('weights', stage)) {
        if (suppressionDb !== null) adapted.push([seconds, suppressionDb]);
        if (inputDb !== null && fixedBeamDb != null) fixedBeam.push([seconds, inputDb - fixedBeamDb]);
      }

      const levels = [0, ...[...adapted, ...fixedBeam].map(([, db]) => db)];
      chart.frame(TIME_AXIS, { ...range.cover(Math.min(...levels), Math.max(...levels)), title: 'dB below the input' });
      chart.describe = seconds => {
        const [thenSeconds, db] = adapted.find(([at]) => at >= seconds) ?? [];
        return thenSeconds === undefined ? '' : `${fixed(-thenSeconds)} s ago · ${fixed(db)} dB`;
      };
      chart.draw([...chart.line('quiescent', fixedBeam), ...chart.line('after', adapted, true)]);
    },
  };
}

/** @returns {Panel} */
export function weightsPanel() {
  const noise = html('p', { class: 'hint' });
  const { element } = card('Weights', 'weights', legend({ after: 'Magnitude', bearing: 'Phase' }));
  const chart = new Chart('The magnitude and phase of each element\'s weight', 40);
  element.append(chart.element, noise);
  let top = 0;
  return {
    element,
    show(model) {
      const beam = model.newest('weights');
      element.hidden = !beam;
      if (!beam) return;
      const sizes = beam.weights.map(([re, im]) => Math.hypot(re, im)), largest = Math.max(...sizes) || 1;
      if (largest > top || largest < top / 3) top = Number((1.5 * largest).toPrecision(1));
      const steps = [1, 2, 4, 8, 16, 32, 64, 128, 256], count = sizes.length;
      chart.frame({ min: -0.5, max: count - 0.5, title: 'Element', steps, gap: 22 }, { min: 0, max: top, title: '|w|' });
      const width = 0.56 * (chart.x(0.5) - chart.x(-0.5)), phaseY = (/** @type {number} */ turns) => chart.y(top * (turns + 0.5));
      chart.describe = x => {
        const m = Math.min(count - 1, Math.round(x));
        const [re, im] = beam.weights[m];
        return `Element ${fixed(m, 0)} · ${brief(sizes[m], 3)} at ${fixed((Math.atan2(im, re) * 180) / Math.PI)}°`;
      };
      chart.draw([
        ...sizes.map((size, m) => svg('rect', {
          class: 'bar after', x: chart.x(m) - width / 2, y: chart.y(size), width, height: chart.bottom - chart.y(size), rx: 2,
          opacity: 0.55,
        })),
        svg('g', { class: 'mark bearing' },
          ...beam.weights.map(([re, im], m) =>
            svg('circle', { cx: chart.x(m), cy: phaseY(Math.atan2(im, re) / (2 * Math.PI)), r: count > 32 ? 2 : 3.5 })),
          ...[-0.5, 0, 0.5].map(turns =>
            svg('text', { class: 'end', x: chart.right + 40, y: phaseY(turns) }, `${brief(360 * turns)}°`))),
      ]);

      // Noise that is independent at each element comes out Σ|w|² times as strong.
      setText(noise, `Noise gain ${fixed(10 * Math.log10(sizes.reduce((sum, size) => sum + size * size, 0)))} dB`);
    },
  };
}
