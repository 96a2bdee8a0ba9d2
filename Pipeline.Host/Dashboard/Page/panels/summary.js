// The figures to see at a glance.

import { Compass } from '../compass.js';
import { html, setText } from '../dom.js';
import { clock, fixed, si } from '../units.js';

/** @typedef {import('../model.js').Model} Model */

/**
 * Each gives a value and its unit, or nothing if the pipeline has no such figure.
 * @type {Record<string, (model: Model, status: import('../model.js').Status) => string[] | undefined>}
 */
const FIGURES = {
  'Look direction': model => {
    const azimuthDeg = model.newest('weights')?.azimuthDeg;
    return azimuthDeg === undefined ? undefined : [new Compass(model.pipeline.headingDeg).label(azimuthDeg)];
  },
  Suppression: model => {
    const beam = model.newest('weights');
    return beam && [fixed(beam.suppressionDb), 'dB'];
  },
  SINR: model => {
    const sinrDb = model.newest('weights')?.sinrDb;
    return sinrDb === undefined ? undefined : [fixed(sinrDb), 'dB'];
  },
  Targets: model => {
    const dwell = model.newest('detections');
    return dwell && [String(dwell.detections.filter(echo => echo.origin === 'target').length)];
  },
  Throughput: model => si(model.rate(status => status.snapshotsIn), 'S/s'),
  Latency: (_, { parts }) => (parts.length ? si(Math.max(...parts.map(part => part.latencySeconds)), 's', 2) : undefined),
  Gaps: (_, { gaps, lostSnapshots }) => [String(gaps), lostSnapshots ? `${si(lostSnapshots, 'S').join(' ')} lost` : ''],
  Running: (_, { elapsedSeconds, snapshotsIn, snapshotsExpected }) =>
    [clock(elapsedSeconds), snapshotsExpected ? `${Math.floor((100 * snapshotsIn) / snapshotsExpected)}%` : ''],
};

/** @returns {import('../model.js').Panel} */
export function summaryPanel() {
  const tiles = Object.entries(FIGURES).map(([label, read]) => {
    const value = html('span');
    const unit = html('small');
    return { label, read, value, unit, tile: html('div', { hidden: '' }, html('dt', {}, label), html('dd', {}, value, unit)) };
  });
  return {
    element: html('dl', { class: 'card summary wide' }, ...tiles.map(({ tile }) => tile)),
    show(model) {
      for (const { label, read, value, unit, tile } of tiles) {
        const figure = model.status && read(model, model.status);
        tile.hidden = !figure;
        setText(value, figure?.[0] ?? '');
        setText(unit, figure?.[1] ?? '');
        value.classList.toggle('trouble', label === 'Gaps' && Boolean(model.status?.gaps));
      }
    },
  };
}
