import { card, html, setText } from '../dom.js';

/** @param {import('../model.js').Warning} warning */
function item({ code, stage, message, overAtSnapshot, recurrences }) {
  const isOver = overAtSnapshot != null;
  const notes = [stage, recurrences && `${recurrences + 1} times`, isOver && `over from snapshot ${overAtSnapshot}`].filter(Boolean);
  return html('li', { class: isOver ? 'over' : '' },
    html('b', {}, code), html('span', { class: 'hint' }, ` · ${notes.join(' · ')}`), html('p', {}, message));
}

/** The run's warnings, newest first, and those that are over last. @returns {import('../model.js').Panel} */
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
      const over = latest.filter(warning => warning.overAtSnapshot != null);
      const listed = count > latest.length ? `the last ${latest.length} of ${count}` : String(count);
      setText(subject, over.length ? `${listed}, of which ${over.length} over` : listed);
      list.replaceChildren(...[...latest.filter(warning => !over.includes(warning)), ...over].map(item));
    },
  };
}
