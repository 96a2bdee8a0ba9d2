// Who feeds whom, with each part's rate, load, latency, queue and drops.

import { card, html, setText } from '../dom.js';
import { fixed, si } from '../units.js';

/** @typedef {import('../model.js').Model} Model */

const count = (/** @type {number} */ value) => si(value, '').join(' ').trim();

/**
 * @param {Model} model
 * @param {number} index The part's place in the status; −1 for the source. @returns {Record<string, string>}
 */
function figures(model, index) {
  const { status } = model, part = status?.parts[index];
  const rate = si(model.rate(then => then.parts[index]?.snapshots ?? (index < 0 ? then.snapshotsIn : 0)), 'S/s').join(' ');
  if (index < 0) return { rate, gaps: count(status?.gaps ?? 0), total: count(status?.snapshotsIn ?? 0),
    lost: count(status?.lostSnapshots ?? 0) };

  // A log or a plot takes observations and no samples.
  if (!part?.snapshots && !part?.droppedSnapshots) return { rate: '–', queue: '–', latency: '–', drops: '–', busy: '–' };
  return {
    rate,
    queue: String(part.queuedBlocks),
    latency: si(part.latencySeconds, 's', 2).join(' '),
    drops: count(part.droppedSnapshots),
    busy: `${fixed(100 * model.rate(then => then.parts[index]?.busySeconds ?? 0))}%`,
  };
}

/** @param {(stage: string) => void} choose @returns {import('../model.js').Panel} */
export function graphPanel(choose) {
  const { element } = card('Pipeline', 'graph wide');
  const tree = html('ul', { class: 'tree' });
  element.append(tree);
  /** @type {{name: string, index: number, box: HTMLElement, cells: Map<string, HTMLElement>}[]} */ let nodes = [];
  /** @type {unknown} */ let built;

  /** @param {Model} model @param {number} index @returns {HTMLElement} */
  function branch(model, index) {
    const { source, stages, sinks } = model.pipeline, parts = [...stages, ...sinks];
    const { name, type, schema } = parts[index] ?? { name: 'source', type: source, schema: null };
    const cells = new Map(Object.keys(figures(model, index)).map(label => [label, html('dd')]));
    const title = schema ? html('button', { type: 'button', title: name }, name) : html('b', { title: name }, name);
    if (schema) title.addEventListener('click', () => choose(name));
    const box = html('div', { class: 'node' },
      html('p', {}, title, html('span', { class: 'hint' }, type)),
      html('dl', {}, ...[...cells].map(([label, cell]) => html('div', {}, html('dt', {}, label), cell))));
    nodes.push({ name, index, box, cells });
    return html('li', {}, box, html('ul', {}, ...parts.flatMap((part, i) => (part.input === name ? [branch(model, i)] : []))));
  }

  return {
    element,
    show(model) {
      element.hidden = false;
      if (built !== model.pipeline) {
        built = model.pipeline;
        nodes = [];
        tree.replaceChildren(branch(model, -1));
      }

      for (const { name, index, box, cells } of nodes) {
        const values = figures(model, index);
        box.classList.toggle('chosen', name === model.chosen?.name);
        for (const [label, cell] of cells) {
          setText(cell, values[label]);
          cell.classList.toggle('trouble', ['gaps', 'lost', 'drops'].includes(label) && parseFloat(values[label]) > 0);
        }
      }
    },
  };
}
