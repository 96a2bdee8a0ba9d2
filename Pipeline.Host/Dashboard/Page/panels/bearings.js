// Bearings over time. With no beam pattern to mark them on, they get a compass, their spectrum and a table too.

import { Compass, seriesOf } from '../compass.js';
import { card, html, setText, table } from '../dom.js';
import { Chart } from '../plots/chart.js';
import { Polar } from '../plots/polar.js';
import { bearing as spelt, fixed } from '../units.js';
import { TIME_AXIS } from './beam.js';
import { bearingSpectrum } from './bearing-spectrum.js';

/** @returns {import('../model.js').Panel} */
export function bearingsPanel() {
  const { element, subject } = card('Bearings', 'bearings');
  const polar = new Polar('The latest bearings');
  const chart = new Chart('Bearings over time');
  const spectrum = bearingSpectrum();
  const list = table('The latest bearings', ['Azimuth', 'Elevation', 'Power', 'Confidence', 'Echo of']);
  const stack = html('div', { class: 'stack' }, spectrum.chart.element, chart.element);
  element.append(html('div', { class: 'pair' }, polar.element, stack), list.element);
  return {
    element,
    show(model) {
      const newest = model.newest('bearings');
      element.hidden = !newest;
      if (!newest) return;
      const { stage, bearings } = newest, isAlone = !model.newest('pattern'), history = model.history('bearings', stage);
      const points = history.flatMap(({ seconds, value }) => value.bearings.map(bearing => ({ seconds, ...bearing })));
      const isHalf = model.pipeline.array?.type === 'linear' && points.every(point => point.azimuthDeg <= 180);
      const compass = new Compass(model.pipeline.headingDeg, isHalf);
      element.classList.toggle('wide', isAlone);
      polar.element.hidden = spectrum.chart.element.hidden = list.element.hidden = !isAlone;
      setText(subject, `${stage} · ${bearings.map(bearing => compass.judged(bearing)).join(', ') || 'no source found'}`);
      chart.frame(TIME_AXIS, compass.axis);
      chart.describe = (seconds, deg) => `${fixed(-seconds)} s ago · ${compass.describe(deg)}`;
      chart.draw(['doubtful', 'bearing'].map(series => chart.dots(series, points.filter(point => seriesOf(point) === series)
        .map(point => /** @type {[number, number]} */ ([point.seconds, compass.shown(point.azimuthDeg)])))));
      if (!isAlone) return;
      spectrum.show(model, compass);
      polar.frame(compass);
      polar.describe = deg => compass.describe(deg);
      polar.draw(bearings.flatMap(found => compass.places(found.azimuthDeg).map(deg => polar.mark(
        seriesOf(found), deg, polar.text(deg, polar.radius - 36, compass.judged({ ...found, azimuthDeg: compass.azimuth(deg) }))))));
      const hasElevation = model.of('stage', stage)?.settings.elevation;
      list.show(bearings.map(({ elevationDeg, powerDb, confidence, echoOfDeg, ...direction }) => [
        spelt(direction),
        hasElevation ? `${fixed(elevationDeg)}°` : '–', `${fixed(powerDb)} dB`, fixed(confidence, 2),
        echoOfDeg === undefined ? '–' : `${fixed(echoOfDeg)}°`,
      ]));
    },
  };
}
