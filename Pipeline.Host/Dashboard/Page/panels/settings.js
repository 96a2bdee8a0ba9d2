// The form that changes a running stage's settings.

import { card, html, setText } from '../dom.js';
import { patch } from '../server.js';
import { FieldError, record } from './fields.js';

/** @param {(stage: string) => void} choose @returns {import('../model.js').Panel} */
export function settingsPanel(choose) {
  const stages = html('select', { 'aria-label': 'Stage' });
  const { element } = card('Settings', 'settings', stages);
  const body = html('div');
  const help = html('p', { class: 'hint' });
  const done = html('span', { class: 'hint', role: 'status' });
  const refusal = html('p', { class: 'refusal', role: 'alert' });
  const actions = html('div', { class: 'actions' }, html('button', { class: 'primary' }, 'Apply'),
    html('button', { type: 'reset' }, 'Revert'), done);
  const form = html('form', { novalidate: '' }, body, actions, refusal, help);
  element.append(form);

  /** @type {import('../model.js').Part | undefined} */ let stage;
  /** @type {unknown} */ let listed;
  /** @type {unknown} */ let shown;
  let fields = record({});
  let edits = 0;

  function tell(success = '', failure = '') {
    setText(done, success);
    setText(refusal, failure);
  }

  async function apply() {
    if (!stage || !fields.isEdited()) return tell('Nothing to change');
    const sent = fields;
    const editsSent = edits;
    try {
      sent.show(await patch(stage.name, /** @type {import('../model.js').Settings} */ (sent.read())));

      // What has been typed while the answer was on its way stays.
      if (edits !== editsSent) return;
      sent.revert();
      tell('Applied');
    } catch (failure) {
      tell('', /** @type {Error} */ (failure).message);
      if (!(failure instanceof FieldError)) return;
      failure.control.ariaInvalid = 'true';
      failure.control.closest('details')?.setAttribute('open', '');
      failure.control.focus();
    }
  }

  stages.addEventListener('change', () => choose(stages.value));
  body.addEventListener('focusin', event => setText(help, /** @type {HTMLElement} */ (event.target).title));
  form.addEventListener('input', () => {
    edits++;
    tell();
  });
  form.addEventListener('submit', event => {
    event.preventDefault();
    apply();
  });
  form.addEventListener('reset', event => {
    event.preventDefault();
    fields.revert();
    tell();
  });

  return {
    element,
    show(model) {
      const { chosen, pipeline } = model;
      element.hidden = !chosen;
      if (!chosen?.schema) return;
      if (listed !== pipeline) {
        listed = pipeline;
        stages.replaceChildren(
          ...pipeline.stages.map(({ name, type }) => new Option(name === type ? name : `${name} (${type})`, name)));
      }

      if (stage !== chosen) {
        stage = chosen;
        stages.value = chosen.name;
        fields = record(chosen.schema);
        shown = undefined;
        body.replaceChildren(fields.element);
        actions.hidden = fields.element.childElementCount === 0;
        setText(help, chosen.schema.description ?? '');
        tell();
      }

      const settings = model.of('stage', chosen.name)?.settings;
      if (!settings || settings === shown) return;
      shown = settings;
      fields.show(settings);
    },
  };
}
