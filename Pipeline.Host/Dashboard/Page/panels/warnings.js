import { card, html, setText } from '../dom.js';

/** The run's warnings, newest first. @returns {import('../model.js').Panel} */
export function warningsPanel() {
  const { element, subject } = card('Warnings', 'warnings wide');
  const list = html('ul', { tabindex: 0 });
  element.append(list);
  /** @type {unknown} */ let shown;
  return {
    element,
    show({ warnings }) {
      if (warnings === shown) return;
      shown = warnings;
      const { count, latest } = warnings;
      element.hidden = count === 0;
      setText(subject, count > latest.length ? `the last ${latest.length} of ${count}` : String(count));
      list.replaceChildren(...latest.map(({ code, stage, message }) =>
        html('li', {}, html('b', {}, code), html('span', { class: 'hint' }, ` · ${stage}`), html('p', {}, message))));
    },
  };
}
