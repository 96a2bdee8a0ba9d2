import { setText } from './dom.js';
import { Model } from './model.js';
import { follow } from './server.js';
import { si } from './units.js';
import { bandPanel } from './panels/band.js';
import { bearingsPanel } from './panels/bearings.js';
import { channelsPanel } from './panels/channels.js';
import { graphPanel } from './panels/graph.js';
import { spectrumPanel, suppressionPanel, weightsPanel } from './panels/beam.js';
import { patternPanel } from './panels/pattern.js';
import { pluginsPanel } from './panels/plugins.js';
import { detectionsPanel, mapPanel } from './panels/radar.js';
import { planPanel, tracksPanel } from './panels/radar-map.js';
import { settingsPanel } from './panels/settings.js';
import { signalsPanel } from './panels/signals.js';
import { summaryPanel } from './panels/summary.js';
import { warningsPanel } from './panels/warnings.js';
import { waterfallPanel } from './panels/waterfall.js';

const STALE_MS = 1500;

/** Figures that change 15 times a second cannot be read. */
const FIGURES_MS = 250;

const part = (/** @type {string} */ selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const model = new Model();
const choose = (/** @type {string} */ stage) => {
  model.choose(stage);
  figuresAt = 0;
  redraw();
};

const summary = summaryPanel();
const graph = graphPanel(choose);
const channels = channelsPanel();
const plots = [
  warningsPanel('standing'), summary, planPanel(), tracksPanel(),
  mapPanel('range-doppler', 'Range and velocity'), mapPanel('range-bearing', 'Range and bearing'), detectionsPanel(),
  waterfallPanel(), patternPanel(choose), bandPanel(), spectrumPanel(), suppressionPanel(), bearingsPanel(), signalsPanel(),
  pluginsPanel(), warningsPanel('past'), graph,
];
const side = [settingsPanel(choose), channels, weightsPanel()];
part('#plots').append(...plots.map(panel => panel.element));
part('#side').append(...side.map(panel => panel.element));

let isDrawing = false;
let figuresAt = 0;
let sampledAt = performance.now();
let heardAt = performance.now();
let loss = '';

/** However many events come between two frames, only the newest state is drawn. */
function redraw() {
  if (isDrawing) return;
  isDrawing = true;
  requestAnimationFrame(now => {
    isDrawing = false;
    if (!model.status) return;
    const withFigures = now - figuresAt > FIGURES_MS || model.status.ended;
    if (withFigures) figuresAt = now;
    part('main').hidden = !part('#login').hidden;
    setText(part('#about'), describe());
    for (const panel of [...plots, ...side]) {
      if (withFigures || ![summary, graph, channels].includes(panel)) panel.show(model);
    }
  });
}

function describe() {
  const { source, array } = model.pipeline;
  const frequencyHz = model.newest('health')?.frequencyHz;
  const rateHz = model.status?.sampleRateHz;
  return [
    source,
    array && `${array.elements}-element ${array.type} array`,
    frequencyHz && si(frequencyHz, 'Hz', 8).join(' '),
    rateHz && si(rateHz, 'S/s', 6).join(' '),
  ].filter(Boolean).join(' · ');
}

/** Why what is shown is out of date; empty if it is not. */
function staleness() {
  const now = performance.now();
  if (model.status?.ended) return 'The run has ended. The page will pick up the next one.';
  if (loss || now - heardAt > STALE_MS) return `${loss || 'The pipeline does not answer.'} Reconnecting…`;
  return model.status?.outage ?? (now - sampledAt > STALE_MS ? `No samples for ${Math.floor((now - sampledAt) / 1000)} s.` : '');
}

function showState() {
  const isLocked = !part('#login').hidden;
  const cause = isLocked ? '' : staleness();
  const state = isLocked ? 'Locked' : cause ? 'Stale' : model.status ? 'Live' : 'Connecting';
  model.isLive = state === 'Live';
  document.body.className = state.toLowerCase();
  setText(part('#state'), state);
  setText(part('#notice'), cause && `This view is stale. ${cause}`);
  part('#notice').hidden = !cause;
}

/** @param {boolean} wasRefused @returns {Promise<string>} */
function askForToken(wasRefused) {
  const form = part('#login');
  const field = /** @type {HTMLInputElement} */ (part('#token'));
  form.hidden = false;
  part('main').hidden = true;
  field.value = '';
  setText(part('#login-refusal'), wasRefused ? 'That token was refused.' : '');
  field.focus();
  return new Promise(resolve => form.addEventListener('submit', event => {
    event.preventDefault();
    form.hidden = true;
    heardAt = sampledAt = performance.now();
    resolve(field.value.trim());
  }, { once: true }));
}

const root = document.documentElement;
root.dataset.theme = localStorage.getItem('theme') ?? '';
part('#theme').addEventListener('click', () => {
  // A choice that matches the system's is no choice, and the page follows the system again.
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (root.dataset.theme || system) === 'dark' ? 'light' : 'dark';
  root.dataset.theme = next === system ? '' : next;
  localStorage.setItem('theme', root.dataset.theme);
});

new ResizeObserver(redraw).observe(part('#plots'));
addEventListener('resize', redraw);
setInterval(showState, 100);
follow(event => {
  model.take(event);
  heardAt = performance.now();
  loss = '';
  if (event.kind !== 'status' || event.plugin) return;
  sampledAt = heardAt - 1000 * event.silentSeconds;
  redraw();
}, cause => { loss = cause; }, askForToken);
