// A reach metric. Answers spend a budget, so it asks when told to and never by itself.

import { request } from './api.js';
import { newCard, showReading } from './view.js';

const MOST_SEGMENTS = 1000;
const RETRY_MS = 3000;

export function reachCard(metric) {
  const card = newCard('reach-card', metric);
  const message = card.querySelector('.message');
  const form = card.querySelector('form');
  const path = `v1/reach/${metric.name}`;
  const ticked = () => new FormData(form).getAll('segment');
  let nextLoad = 0;

  async function load() {
    nextLoad = Infinity;
    try {
      const { segments } = await request(`${path}/segments`);
      const before = ticked();
      card.querySelector('.segments').replaceChildren(...segments.slice(0, MOST_SEGMENTS).map(segment => {
        const label = document.createElement('label');
        label.append(Object.assign(document.createElement('input'), { type: 'checkbox', name: 'segment', value: segment, checked: before.includes(segment) }), ` ${segment || '(none)'}`);
        return label;
      }));
      message.textContent = segments.length === 0 ? 'No segments yet.' : segments.length > MOST_SEGMENTS ? `Showing ${MOST_SEGMENTS} of ${segments.length} segments.` : '';
      nextLoad = segments.length === 0 ? Date.now() + RETRY_MS : Infinity;
    } catch (error) {
      message.textContent = error.message;
      nextLoad = Date.now() + RETRY_MS;
    }
  }

  form.addEventListener('submit', async event => {
    event.preventDefault();
    showReading(card, null);
    message.textContent = 'Asking…';
    try {
      showReading(card, await request(path, { segments: ticked() }));
      message.textContent = '';
    } catch (error) {
      message.textContent = error.message;
    }
  });
  card.querySelector('.reload').addEventListener('click', load);
  return { card, refresh: () => { if (Date.now() >= nextLoad) load(); } };
}
