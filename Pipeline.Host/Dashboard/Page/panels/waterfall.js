// The spectrum and waterfall of any point in the pipeline. The page asks for each row, and only while the panel is in view.

import { Compass, seriesOf } from '../compass.js';
import { card, html, setOptions, setText, svg } from '../dom.js';
import { Chart, LevelRange, frequencyAxis } from '../plots/chart.js';
import { HeatMap } from '../plots/heat.js';
import { measureSpectrum } from '../server.js';
import { isInBand, listenTo, passband } from '../tuning.js';
import { fixed, frequency, frequencyAt, rounded } from '../units.js';
import { Markers } from './markers.js';

/** @typedef {import('../model.js').Model} Model @typedef {import('../model.js').Spectrum} Spectrum */

const ROW_MS = 100;
const ROWS = 150;
const TIME_AXIS = { min: (-ROWS * ROW_MS) / 1000, max: 0, suffix: ' s', steps: [5] };

/** A spectrum that was longer in coming fills only its own row: nobody was looking in between. */
const LONGEST_FILL_ROWS = 25;

/** With less, noise alone would fill the whole scale of colours. */
const LEAST_RANGE_DB = 50;

/** A click this close to a signal means that signal. */
const REACH_PIXELS = 6;

/** The latest rows of levels, kept for the read-out and for a change of scale. */
class History {
  /** Newest first. @type {number[][]} */ rows = [];
  range = { min: 0, max: 1 };
  #levelRange = new LevelRange();
  #band = '';
  #newestRow = 0;
  #heat;

  /** @param {HeatMap} heat */
  constructor(heat) {
    this.#heat = heat;
  }

  /** @param {Spectrum} spectrum */
  add({ stage, channel, frequencyHz, tunedHz, startHz, stepHz, levelsDb }) {
    const blank = levelsDb.map(() => -Infinity);
    const band = JSON.stringify([stage, channel, frequencyHz, tunedHz, startHz, stepHz]);
    const isNew = band !== this.#band;
    const row = Math.floor(performance.now() / ROW_MS);
    const passed = Math.min(ROWS, row - this.#newestRow);
    if (isNew) this.#levelRange = new LevelRange();
    const added = isNew ? [levelsDb, ...Array(ROWS - 1).fill(blank)]
      : Array.from({ length: passed }, (_, age) => (age === 0 || passed <= LONGEST_FILL_ROWS ? levelsDb : blank));
    this.rows = [...added, ...this.rows].slice(0, ROWS);
    this.#band = band;
    this.#newestRow = row;

    const { min, max } = this.#levelRange.coverSpectrum(levelsDb);
    const range = { min, max: Math.max(max, min + LEAST_RANGE_DB) };
    const isRescaled = range.min !== this.range.min || range.max !== this.range.max;
    this.range = range;
    if (isNew || isRescaled) this.#heat.paint(levelsDb.length, this.rows.toReversed().flat(), range);
    else added.toReversed().forEach(levels => this.#heat.scroll(levels));
  }
}

/** @returns {import('../model.js').Panel} */
export function waterfallPanel() {
  const points = html('select', { 'aria-label': 'Point in the pipeline' });
  const channels = html('select', { 'aria-label': 'Channel' });
  const pause = html('button', { type: 'button', 'aria-pressed': 'false' }, 'Pause');
  const trace = new Chart('The latest spectrum');
  const fall = new Chart('The spectrum over time');
  const heat = new HeatMap(fall, 'dB');
  const history = new History(heat);
  const markers = new Markers(choose);
  const outcome = html('p', { class: 'hint', role: 'status' });
  const hint = html('p', { class: 'hint' });
  const { element, subject } = card('Waterfall', 'waterfall wide', heat.scale, html('div', { class: 'tools' }, points, channels, pause));
  element.append(markers.element, trace.element, fall.element, html('footer', {}, outcome, hint));

  /** @type {Model | undefined} */ let model;
  /** @type {Spectrum | undefined} */ let spectrum;
  /** @type {unknown} */ let listed;
  let isInView = false;

  /** @param {{offsetHz: number, bandwidthHz?: number, azimuthDeg?: number}} target Its offset counts from the source's centre. */
  async function choose({ offsetHz, bandwidthHz, azimuthDeg }) {
    if (!model || !spectrum) return;
    const stepHz = Math.min(spectrum.stepHz, bandwidthHz ?? Infinity) / 10;
    const target = { offsetHz: rounded(offsetHz, stepHz), azimuthDeg };
    const sourceCentreHz = spectrum.frequencyHz ? spectrum.frequencyHz - spectrum.tunedHz : 0;
    const tunedTo = frequency(sourceCentreHz + target.offsetHz, stepHz);
    const steeredTo = new Compass(model.pipeline.headingDeg).label(azimuthDeg ?? 0);
    try {
      const { hasTuned, hasSteered } = await listenTo(model, target);
      const tuning = hasTuned ? `Tuned to ${tunedTo}.` : 'To tune, the pipeline needs a tune stage.';
      outcome.className = 'hint';
      setText(outcome, hasSteered ? `${tuning} Steered to ${steeredTo}.` : tuning);
    } catch (refusal) {
      outcome.className = 'refusal';
      setText(outcome, /** @type {Error} */ (refusal).message);
    }
  }

  /** @param {number} offsetHz @param {number[] | undefined} levelsDb */
  function readout(offsetHz, levelsDb) {
    if (!spectrum) return '';
    const bin = Math.round((offsetHz - spectrum.startHz) / spectrum.stepHz);
    return `${frequencyAt(spectrum, spectrum.startHz + bin * spectrum.stepHz)} · ${fixed(levelsDb?.[bin])} dB`;
  }

  /** @param {Model} model @param {Spectrum} spectrum */
  function draw(model, spectrum) {
    const { stage, startHz, stepHz, levelsDb, tunedHz } = spectrum;
    const axis = frequencyAxis(spectrum, startHz - stepHz / 2, startHz + (levelsDb.length - 0.5) * stepHz);
    trace.frame({ ...axis, title: '' }, { ...history.range, title: 'dB' });
    fall.frame(axis, TIME_AXIS);
    heat.fit();
    fall.draw([]);

    const canTune = isInBand(model, stage);
    const band = canTune ? passband(model) : undefined;
    const signals = canTune ? markers.show(model, trace, tunedHz) : [];
    const span = (/** @type {string} */ series, /** @type {number} */ offsetHz, /** @type {number} */ widthHz) =>
      trace.span(series, offsetHz - tunedHz - widthHz / 2, offsetHz - tunedHz + widthHz / 2);
    trace.draw([
      ...(band ? [span('look', band.offsetHz, band.widthHz)] : []),
      ...trace.line('after', levelsDb.map((db, bin) => [startHz + bin * stepHz, db]), true),
      ...signals.map(signal => {
        const edge = (/** @type {number} */ side) => trace.x(signal.offsetHz - tunedHz + (side * signal.bandwidthHz) / 2);
        return svg('path', { class: `extent ${seriesOf(signal)}`, d: `M${edge(-1)} 8V3H${edge(1)}V8` });
      }),
    ]);
    element.classList.toggle('tunable', Boolean(band));
    setText(hint, signals.length ? 'Click a signal to tune to it and steer at it.' : band ? 'Click to tune.' : '');
  }

  async function measure() {
    const part = points.value;
    const channel = channels.value;
    const measured = await measureSpectrum(part, channel || '0');
    if (part !== points.value || channel !== channels.value) return;
    setText(subject, measured ? '' : `no samples leave ${part}`);
    if (!measured) return;
    if (measured.stage !== spectrum?.stage) markers.clear();
    spectrum = measured;
    history.add(measured);
    setOptions(channels, Array.from({ length: measured.channels }, (_, i) => [`ch${i}`, String(i)]));
    channels.hidden = measured.channels < 2;
    element.hidden = false;
    element.dataset.stage = measured.stage;
    if (model) draw(model, measured);
  }

  async function watch() {
    for (;;) {
      const nextRow = new Promise(due => setTimeout(due, ROW_MS - (performance.now() % ROW_MS)));
      const isWatched = !document.hidden && (isInView || element.hidden) && pause.ariaPressed === 'false';

      // The page's header tells of a pipeline that does not answer.
      if (isWatched && model?.isLive) await measure().catch(() => {});
      await nextRow;
    }
  }

  trace.describe = offsetHz => readout(offsetHz, spectrum?.levelsDb);
  fall.describe = (offsetHz, seconds) =>
    `${readout(offsetHz, history.rows[Math.floor((-1000 * seconds) / ROW_MS)])} · ${fixed(-seconds)} s ago`;
  for (const chart of [trace, fall]) {
    chart.element.addEventListener('click', event => {
      if (!model || !spectrum || !isInBand(model, spectrum.stage)) return;
      const offsetHz = chart.valueAt(event) + spectrum.tunedHz;
      const hzPerPixel = (spectrum.levelsDb.length * spectrum.stepHz) / (chart.right - chart.left);
      choose(markers.near(offsetHz, REACH_PIXELS * hzPerPixel) ?? { offsetHz });
    });
  }

  points.addEventListener('change', () => channels.replaceChildren());
  pause.addEventListener('click', () => { pause.ariaPressed = String(pause.ariaPressed === 'false'); });
  new IntersectionObserver(entries => { isInView = Boolean(entries.at(-1)?.isIntersecting); }).observe(element);
  watch();

  return {
    element,
    show(newest) {
      model = newest;
      if (listed !== model.pipeline) {
        listed = model.pipeline;
        setOptions(points, ['source', ...model.pipeline.stages.map(stage => stage.name)].map(name => [name, name]));
        channels.replaceChildren();
        markers.clear();
      }

      if (spectrum) draw(model, spectrum);
    },
  };
}
