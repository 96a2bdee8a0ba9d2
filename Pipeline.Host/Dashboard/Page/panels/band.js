// A sub-band beam's gain over bearing and frequency.

import { Compass } from '../compass.js';
import { card, setText } from '../dom.js';
import { Chart, frequencyAxis } from '../plots/chart.js';
import { HeatMap } from '../plots/heat.js';
import { clamp, fixed, frequencyAt } from '../units.js';

const RANGE_DB = { min: -50, max: 10 };

/** @returns {import('../model.js').Panel} */
export function bandPanel() {
  const chart = new Chart('The gain in each sub-band, over all directions');
  const heat = new HeatMap(chart, 'dB');
  const { element, subject } = card('Gain across the band', 'band wide', heat.scale);
  element.append(chart.element);
  /** @type {unknown} */ let painted;
  return {
    element,
    show(model) {
      // The last one stays in the feed after a patch has taken the sub-bands away.
      const beam = model.newest('pattern');
      const band = beam && model.of('stage', beam.stage)?.settings.subbands > 1 ? model.of('band-pattern', beam.stage) : undefined;
      element.hidden = !band;
      if (!beam || !band) return;
      const { gainsDb, stepDeg, startHz, stepHz } = band;
      const compass = new Compass(model.pipeline.headingDeg, beam.mirrored);
      const rowLength = 360 / stepDeg;
      const rowCount = gainsDb.length / rowLength;
      const row = (/** @type {number} */ i) => gainsDb.slice(i * rowLength, (i + 1) * rowLength);
      chart.frame(
        { ...compass.axis, min: -stepDeg / 2, max: compass.spanDeg + stepDeg / 2 },
        frequencyAxis(band, startHz - stepHz / 2, startHz + (rowCount - 0.5) * stepHz));
      heat.fit();
      chart.describe = (deg, offsetHz) => {
        const i = clamp(Math.round((offsetHz - startHz) / stepHz), 0, rowCount - 1);
        return `${compass.describe(deg)} · ${frequencyAt(band, startHz + i * stepHz)} · ${fixed(compass.levelAt(row(i), deg))} dB`;
      };
      chart.draw([chart.upright('look', compass.shown(band.azimuthDeg), '')]);
      if (band === painted) return;
      painted = band;
      const rows = Array.from({ length: rowCount }, (_, i) => compass.curve(row(i)).map(([, db]) => db));
      heat.paint(rows[0].length, rows.flat(), RANGE_DB);
      setText(subject, band.stage);
    },
  };
}
