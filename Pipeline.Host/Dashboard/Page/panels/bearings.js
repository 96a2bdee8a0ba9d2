// Bearings over time. With no beam pattern to mark them on, they get a compass and a table too.

import { card, html, setText, table } from '../dom.js';
import { Chart, DEGREE_STEPS } from '../plots/chart.js';
import { Polar } from '../plots/polar.js';
import { fixed } from '../units.js';
import { TIME_AXIS } from './beam.js';

/** A bearing that is more likely wrong than right is drawn in grey. @param {{confidence: number}} bearing */
const seriesOf = ({ confidence }) => (confidence >= 0.5 ? 'bearing' : 'doubtful');

/** @returns {import('../model.js').Panel} */
export function bearingsPanel() {
  const { element, subject } = card('Bearings', 'bearings');
  const [compass, chart] = [new Polar('The latest bearings'), new Chart('Bearings over time')];
  const list = table('The latest bearings', ['Azimuth', 'Elevation', 'Power', 'Confidence', 'Echo of']);
  element.append(html('div', { class: 'pair' }, compass.element, chart.element), list.element);
  return {
    element,
    show(model) {
      const newest = model.newest('bearings');
      element.hidden = !newest;
      if (!newest) return;
      const { stage, bearings } = newest, isAlone = !model.newest('pattern'), history = model.history('bearings', stage);
      const points = history.flatMap(({ seconds, value }) => value.bearings.map(bearing => ({ seconds, ...bearing })));
      const isHalf = model.pipeline.array?.type === 'linear' && points.every(point => point.azimuthDeg <= 180);
      element.classList.toggle('wide', isAlone);
      compass.element.hidden = list.element.hidden = !isAlone;
      setText(subject, `${stage} · ${bearings.map(bearing => `${fixed(bearing.azimuthDeg)}°`).join(', ') || 'no source found'}`);
      chart.frame(TIME_AXIS, { min: 0, max: isHalf ? 180 : 360, steps: DEGREE_STEPS, suffix: '°', title: 'Azimuth' });
      chart.draw(['doubtful', 'bearing'].map(series => chart.dots(series, points.filter(point => seriesOf(point) === series)
        .map(point => /** @type {[number, number]} */ ([point.seconds, point.azimuthDeg])))));
      if (!isAlone) return;
      compass.frame(isHalf);
      compass.draw(bearings.map(({ azimuthDeg, confidence }) =>
        compass.mark(seriesOf({ confidence }), azimuthDeg, compass.text(azimuthDeg, compass.radius - 28, `${fixed(azimuthDeg)}°`))));
      const hasElevation = model.of('stage', stage)?.settings.elevation;
      list.show(bearings.map(({ azimuthDeg, mirrorAzimuthDeg, elevationDeg, powerDb, confidence, echoOfDeg }) => [
        `${fixed(azimuthDeg)}°${mirrorAzimuthDeg === undefined ? '' : ` or ${fixed(mirrorAzimuthDeg)}°`}`,
        hasElevation ? `${fixed(elevationDeg)}°` : '–', `${fixed(powerDb)} dB`, fixed(confidence, 2),
        echoOfDeg === undefined ? '–' : `${fixed(echoOfDeg)}°`,
      ]));
    },
  };
}
