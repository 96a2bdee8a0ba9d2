// What the pipeline is listening to, and how to point it at something else. Offsets here count from the source's centre frequency.

import { patch } from './server.js';

/** @typedef {import('./model.js').Model} Model @typedef {import('./model.js').Part} Part */

/** A tune stage is flat over this share of its output rate. */
const FLAT_SHARE = 0.8;

const tunes = (/** @type {Part} */ stage) => stage.type === 'tune' || stage.type === 'demodulate';

/** A stage and all that are upstream of it, nearest first. @param {Model} model @param {string | undefined} name @returns {Part[]} */
function chain(model, name) {
  const stage = model.pipeline.stages.find(other => other.name === name);
  return stage ? [stage, ...chain(model, stage.input)] : [];
}

/** @param {Model} model @param {Part} stage */
const settingsOf = (model, stage) => model.of('stage', stage.name)?.settings ?? {};

/** @param {Model} model @param {Part[]} stages */
const offsetOf = (model, stages) => stages.filter(tunes).reduce((sum, stage) => sum + (settingsOf(model, stage).offsetHz ?? 0), 0);

/** The centre of a part's output. @param {Model} model @param {string} name */
export const centreOf = (model, name) => offsetOf(model, chain(model, name));

/** Whether a part's output is still a piece of the source's band, and not audio, say. @param {Model} model @param {string} name */
export const isInBand = (model, name) => !chain(model, name).some(stage => ['demodulate', 'radar'].includes(stage.type));

/**
 * The stage that picks the beam's signal, and the whole chain that it is part of. It spares one that feeds the survey if it can,
 * since the list of signals would move with that.
 * @param {Model} model
 */
function tunerOf(model) {
  const beamChain = chain(model, model.newest('pattern')?.stage);
  const surveyChain = chain(model, model.newest('signals')?.stage);
  const isWithBeam = (/** @type {Part} */ stage) =>
    beamChain.length === 0 || beamChain.includes(stage) || chain(model, stage.name).includes(beamChain[0]);
  const candidates = model.pipeline.stages.filter(stage => tunes(stage) && isWithBeam(stage));
  const stage = candidates.find(candidate => !surveyChain.includes(candidate)) ?? candidates.at(-1);
  const whole = candidates.map(candidate => chain(model, candidate.name)).findLast(stages => stage && stages.includes(stage));
  return stage && whole && { stage, whole };
}

/** The band that is listened to; undefined if no stage tunes. @param {Model} model */
export function passband(model) {
  const whole = tunerOf(model)?.whole;
  if (!whole) return undefined;
  const decimation = whole.reduce((product, stage) => product * (settingsOf(model, stage).decimation ?? 1), 1);
  const widthHz = decimation > 1 ? (FLAT_SHARE * (model.status?.sampleRateHz ?? 0)) / decimation : 0;
  return { offsetHz: offsetOf(model, whole), widthHz };
}

/**
 * Tunes and steers, as far as the pipeline has stages for that.
 * @param {Model} model @param {{offsetHz: number, azimuthDeg?: number}} target
 * @throws {Error} A stage refuses.
 */
export async function listenTo(model, { offsetHz, azimuthDeg }) {
  const tuner = tunerOf(model);
  const beam = azimuthDeg === undefined ? undefined : model.newest('pattern')?.stage;
  if (tuner) {
    const othersHz = offsetOf(model, tuner.whole.filter(stage => stage !== tuner.stage));
    await patch(tuner.stage.name, { offsetHz: offsetHz - othersHz });
  }

  if (beam !== undefined) await patch(beam, { azimuthDeg: Number(azimuthDeg?.toFixed(1)) });
  return { hasTuned: Boolean(tuner), hasSteered: beam !== undefined };
}
