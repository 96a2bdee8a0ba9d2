// What the page knows: the newest event of each kind from each stage, and a short history. FeedJson.cs writes these shapes.

/**
 * @typedef {{type?: string, description?: string, default?: unknown, enum?: string[], readOnly?: boolean, format?: string,
 *   minimum?: number, exclusiveMinimum?: number, maximum?: number, required?: string[],
 *   properties?: Record<string, Schema>}} Schema
 * @typedef {Record<string, any>} Settings
 * @typedef {{name: string, type: string, input: string, schema: Schema | null}} Part
 * @typedef {{source: string, array: {type: string, elements: number} | null, headingDeg: number | null, stages: Part[],
 *   sinks: Part[]}} Pipeline
 * @typedef {{name: string, snapshots: number, droppedSnapshots: number, queuedBlocks: number, busySeconds: number,
 *   latencySeconds: number}} PartStatus
 * @typedef {{snapshotsIn: number, snapshotsExpected: number | null, sampleRateHz: number, elapsedSeconds: number,
 *   silentSeconds: number, gaps: number, lostSnapshots: number, outage: string | null, ended: boolean, parts: PartStatus[]}} Status
 * @typedef {{stage: string, snapshot: number, time?: string, frequencyHz?: number}} Observed
 * @typedef {'target' | 'directPath' | 'braggLine'} Origin
 * @typedef {{rangeMeters: number, azimuthDeg: number, velocityMetersPerSecond: number, snrDb: number, origin: Origin,
 *   xMeters?: number, yMeters?: number}} Detection
 * @typedef {{id: number, xMeters: number, yMeters: number, courseDeg: number, speedMetersPerSecond: number, courseErrorDeg: number,
 *   speedErrorMetersPerSecond: number, missedDwells: number}} Track
 * @typedef {{azimuthDeg: number, elevationDeg: number, powerDb: number, confidence: number, mirrorAzimuthDeg?: number,
 *   echoOfDeg?: number}} Bearing
 * @typedef {{id: number, offsetHz: number, frequencyHz?: number, bandwidthHz: number, snrDb: number, azimuthDeg?: number,
 *   confidence?: number}} Signal
 * @typedef {{delaySnapshots: number, gainDb: number, phaseDeg: number, coherence?: number}} Alignment
 * @typedef {{dcDb: number, imageDb: number}} Impairments
 * @typedef {Observed & {code: string, message: string, overAtSnapshot?: number, recurrences?: number}} Warning
 * @typedef {{label: string, unit: string, start: number, step: number, count: number}} MapAxis
 * @typedef {Observed & {x: MapAxis, y: MapAxis, valuesDb: number[], points: {x: number, y: number, origin: Origin}[],
 *   braggLines: [number, number][][]}} RadarMap
 * @typedef {Observed & {azimuthDeg: number, elevationDeg: number, stepDeg: number, mirrored: boolean, adaptedDb: number[],
 *   quiescentDb: number[]}} Pattern
 * @typedef {Observed & {sampleRateHz: number, startHz: number, stepHz: number}} Band
 * @typedef {Band & {channel: number, channels: number, tunedHz: number, levelsDb: number[]}} Spectrum SpectrumRoute.cs writes it.
 * @typedef {{
 *   pattern: Pattern,
 *   weights: Observed & {azimuthDeg?: number, weights: [number, number][], inputDb: number | null, fixedBeamDb?: number | null,
 *     suppressionDb: number | null, sinrDb?: number},
 *   spectrum: Band & {inputDb: number[], outputDb: number[]},
 *   'band-pattern': Band & {azimuthDeg: number, stepDeg: number, gainsDb: number[]},
 *   'bearing-spectrum': Observed & {stepDeg: number, levelsDb: number[]},
 *   health: Observed & {channels: {levelDb: number | null, state: string}[]},
 *   'alignment-held': Observed & {channels: Alignment[]},
 *   cleaning: Observed & {channels: Impairments[]},
 *   bearings: Observed & {bearings: Bearing[]},
 *   detections: Observed & {dwell: number, detections: Detection[], receiverXMeters?: number, receiverYMeters?: number},
 *   tracks: Observed & {tracks: Track[]},
 *   signals: Observed & {signals: Signal[], isFinal: boolean},
 *   'range-doppler': RadarMap,
 *   'range-bearing': RadarMap,
 *   stage: {stage: string, settings: Settings},
 * }} Kinds
 * @typedef {{element: HTMLElement, show: (model: Model) => void}} Panel
 */

export const HISTORY_SECONDS = 30;
const RATE_SECONDS = 2;

export class Model {
  /** @type {Pipeline} */ pipeline = { source: '', array: null, headingDeg: null, stages: [], sinks: [] };
  /** @type {{count: number, latest: Warning[]}} */ warnings = { count: 0, latest: [] };
  /** @type {Status | undefined} */ status;
  /** Whether the server answers, and samples come. */ isLive = false;
  /** The newest observation of each of the plug-ins' own kinds. @type {Map<string, Observed & {kind: string}>} */ ofPlugins = new Map();

  /** The status of a moment ago, which rates are measured from. @type {Status[]} */ #recent = [];
  /** @type {Map<string, Map<string, any>>} */ #newest = new Map();
  /** @type {Map<string, {seconds: number, value: any}[]>} */ #history = new Map();
  /** The stages that the user has chosen, latest first. @type {string[]} */ #chosen = [];

  /** @param {any} event */
  take(event) {
    if (event.plugin) this.ofPlugins.set(`${event.kind} ${event.stage}`, event);
    else if (event.kind === 'pipeline') this.#connect(event);
    else if (event.kind === 'warnings') this.warnings = event;
    else if (event.kind === 'status') this.#advance(event);
    else this.#observe(event.kind === 'map' ? event.name : event.kind, event);
  }

  /** @param {string} stage */
  choose(stage) {
    this.#chosen = [stage, ...this.#chosen.filter(other => other !== stage)];
  }

  /** The stage whose settings are shown: the user's choice, or else the first beam. */
  get chosen() {
    const { stages } = this.pipeline;
    return this.#chosen.map(name => stages.find(stage => stage.name === name)).find(Boolean)
      ?? stages.find(stage => stage.schema?.properties?.azimuthDeg && !['steer-elements', 'align'].includes(stage.type))
      ?? stages.at(-1);
  }

  /** @template {keyof Kinds} Kind @param {Kind} kind @param {string} stage @returns {Kinds[Kind] | undefined} */
  of(kind, stage) {
    return this.#newest.get(kind)?.get(stage);
  }

  /** From the stage last chosen of those that have this kind. @template {keyof Kinds} Kind @param {Kind} kind */
  newest(kind) {
    const names = [...this.#chosen, this.chosen?.name ?? '', ...this.pipeline.stages.map(stage => stage.name), 'source'];
    return names.map(name => this.of(kind, name)).find(Boolean);
  }

  /**
   * Oldest first, at times before the latest status, so that a plot stands still when the run does.
   * @template {'weights' | 'bearings'} Kind @param {Kind} kind @param {string} stage
   * @returns {{seconds: number, value: Kinds[Kind]}[]}
   */
  history(kind, stage) {
    const now = this.status?.elapsedSeconds ?? 0;
    return (this.#history.get(`${kind} ${stage}`) ?? []).map(({ seconds, value }) => ({ seconds: seconds - now, value }))
      .filter(({ seconds }) => seconds >= -HISTORY_SECONDS);
  }

  /** How fast a count has risen of late, per second. @param {(status: Status) => number} count */
  rate(count) {
    const then = this.#recent[0];
    const now = this.status;
    return now && now.elapsedSeconds > then.elapsedSeconds
      ? (count(now) - count(then)) / (now.elapsedSeconds - then.elapsedSeconds) : 0;
  }

  /** Every connection starts with the pipeline, and it may be another run's. @param {Pipeline} pipeline */
  #connect(pipeline) {
    // Panels rebuild when the object changes, which would lose a half-typed setting to a mere reconnection.
    if (JSON.stringify(pipeline) !== JSON.stringify(this.pipeline)) this.pipeline = pipeline;
    this.#newest.clear();
    this.ofPlugins.clear();
    this.#history.clear();
    this.#recent = [];
    this.status = undefined;
  }

  /** @param {Status} status */
  #advance(status) {
    this.status = status;
    this.#recent.push(status);
    while (this.#recent.length > 2 && this.#recent[1].elapsedSeconds <= status.elapsedSeconds - RATE_SECONDS) this.#recent.shift();
    if (status.elapsedSeconds === 0) this.#recent = [status];
  }

  /** @param {string} kind @param {Observed} value */
  #observe(kind, value) {
    this.#newest.set(kind, (this.#newest.get(kind) ?? new Map()).set(value.stage, value));
    if (!this.status || (kind !== 'weights' && kind !== 'bearings')) return;
    const key = `${kind} ${value.stage}`;
    const seconds = this.status.elapsedSeconds;
    const history = this.#history.get(key) ?? [];
    this.#history.set(key, history);
    history.push({ seconds, value });
    while (history[0].seconds < seconds - HISTORY_SECONDS) history.shift();
  }
}
