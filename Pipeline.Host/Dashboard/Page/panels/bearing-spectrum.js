// How well each direction fits a doa stage's window, with its bearings marked. It stands under a beam's pattern, or alone.

import { isDoubtful, seriesOf } from '../compass.js';
import { Chart, LevelRange } from '../plots/chart.js';
import { fixed } from '../units.js';

const MOST_DEPTH_DB = 60;
const LABEL_PIXELS = 70;

/** The read-out names a bearing within this angle. */
const REACH_DEG = 3;

export function bearingSpectrum() {
  const chart = new Chart('The bearing spectrum');
  const range = new LevelRange();
  chart.element.classList.add('bearing-spectrum');
  return {
    chart,

    /** @param {import('../model.js').Model} model @param {import('../compass.js').Compass} compass */
    show(model, compass) {
      const found = model.newest('bearings');
      chart.element.hidden = !found;
      if (!found) return;
      const levelsDb = model.of('bearing-spectrum', found.stage)?.levelsDb;
      const method = model.of('stage', found.stage)?.settings.method ?? 'music';
      const lowestDb = Math.max(-MOST_DEPTH_DB, Math.min(-1, ...(levelsDb ?? [])));
      chart.frame(compass.axis, { ...range.cover(lowestDb, 0), title: 'Fit (dB)' });

      // The strongest come first, and so keep their labels where there is no room for all.
      const marks = found.bearings.flatMap(bearing => compass.places(bearing.azimuthDeg).map(deg => ({ deg, bearing })));
      const isClear = (/** @type {number} */ i) =>
        marks.slice(0, i).every(({ deg }) => Math.abs(chart.x(deg) - chart.x(marks[i].deg)) > LABEL_PIXELS);
      const isAllDoubt = found.bearings.every(isDoubtful);
      chart.draw([
        ...(levelsDb ? chart.line(isAllDoubt ? 'doubtful' : 'bearing', compass.curve(levelsDb), true) : []),
        ...marks.map(({ deg, bearing }, i) =>
          chart.upright(seriesOf(bearing), deg, isClear(i) ? compass.judged({ ...bearing, azimuthDeg: compass.azimuth(deg) }) : '')),
      ]);
      chart.describe = deg => {
        const near = marks.find(mark => Math.abs(mark.deg - deg) <= REACH_DEG)?.bearing;
        return [
          compass.describe(deg), levelsDb && `${method} ${fixed(compass.levelAt(levelsDb, deg))} dB`,
          near && `confidence ${fixed(near.confidence, 2)}`,
        ].filter(Boolean).join(' · ');
      };
    },
  };
}
