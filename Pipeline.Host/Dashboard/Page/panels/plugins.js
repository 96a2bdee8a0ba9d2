import { card, table } from '../dom.js';

const COMMON = ['kind', 'stage', 'plugin', 'snapshot', 'time', 'frequencyHz'];
const MAX_LENGTH = 200;

/** @param {unknown} value */
function shown(value) {
  const text = typeof value === 'string' ? value
    : JSON.stringify(value, (_, inner) => (typeof inner === 'number' && !Number.isInteger(inner) ? Number(inner.toPrecision(5)) : inner));
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}

/** The newest of each plug-in's own observations, property by property. @returns {import('../model.js').Panel} */
export function pluginsPanel() {
  const { element } = card('Plug-ins', 'plugins wide');
  const figures = table('Observations of plug-ins', ['Stage', 'Kind', 'Figure', 'Value']);
  element.append(figures.element);
  return {
    element,
    show(model) {
      element.hidden = model.ofPlugins.size === 0;
      if (element.hidden) return;
      figures.show([...model.ofPlugins.values()].flatMap(observation => Object.entries(observation)
        .filter(([key]) => !COMMON.includes(key))
        .map(([key, value]) => [observation.stage, observation.kind, key, shown(value)])));
    },
  };
}
