// Polls the server, keeps a card for each metric, and says how the connection is.
// Rendering changes only what differs, so the reader's selection and focus stay.

import { alerts } from './alerts.js';
import { forgetToken, hasToken, Refusal, request, useToken } from './api.js';
import { focusedMetric, linkTo } from './choices.js';
import { setServerTime } from './format.js';
import { forgetInstances, mergeOverview } from './instances.js';
import { html, nothing, render } from './lit-html.js';
import { metricCard } from './metric-card.js';
import { reachCard } from './reach-card.js';

const POLL_MS = 1500;

let connection = { text: 'Loading…', kind: '' };
let overview;
let cards = new Map();
let polls = 0;
let timer;

/** A card lasts for as long as its metric keeps this shape. */
const shapeOf = ({ name, form, segment, group_by, quantiles, windowing }) => JSON.stringify([name, form, segment, group_by, quantiles, { ...windowing, current: null }]);

function shownMetrics() {
  const focused = overview.metrics.filter(metric => metric.name === focusedMetric());
  return focused.length > 0 ? focused : overview.metrics;
}

function signIn(event) {
  event.preventDefault();
  useToken(event.target.elements.token.value);
  event.target.reset();
  poll();
}

function signOut() {
  forgetToken();
  forgetAnswers();
  redraw();
  poll();
}

function forgetAnswers() {
  overview = undefined;
  cards = new Map();
}

function redraw() {
  const isFocused = overview && shownMetrics().length < overview.metrics.length;
  render(html`
    <header>
      <h1><a href=${linkTo(undefined)}>Holdfast</a></h1>
      ${isFocused ? html`<a id="all" href=${linkTo(undefined)}>All metrics</a>` : nothing}
      <p id="connection" role="status" class="badge ${connection.kind}">${connection.text}</p>
      ${hasToken() ? html`<button id="sign-out" @click=${signOut}>Sign out</button>` : nothing}
    </header>
    ${connection.needsToken ? html`
      <form id="login" class="card" @submit=${signIn}>
        <label>Read token <input type="password" name="token" autocomplete="off" required></label>
        <button>Connect</button>
      </form>` : nothing}
    ${overview ? alerts(overview) : nothing}
    <main class="${connection.isAnswering ? '' : 'stale'} ${connection.kind === 'live' ? '' : 'stalled'} ${isFocused ? 'focused' : ''}">
      ${overview ? shownMetrics().map(metric => cards.get(shapeOf(metric)).view()) : nothing}
    </main>`, document.body);
}

function progress() {
  if (overview.stall) {
    return { text: 'Stalled', kind: 'down' };
  }
  return overview.ready ? { text: 'Live', kind: 'live' } : { text: 'Restoring or rebalancing', kind: 'partial' };
}

function connectionAfter(error) {
  if (error.status === 401 || (error.status === 403 && hasToken())) {
    return { text: hasToken() ? 'That is not the read token' : 'A token is needed', kind: 'down', needsToken: true };
  }
  if (error instanceof Refusal) {
    return error.status === 503 ? { text: `Loading: ${error.message}`, kind: '' } : { text: error.message, kind: 'down' };
  }
  return { text: 'Disconnected; trying again', kind: 'down' };
}

/** A later poll takes the place of one that is under way. */
async function poll() {
  const own = ++polls;
  clearTimeout(timer);
  const neededToken = connection.needsToken;
  try {
    const latest = await request('v1/overview');
    if (own !== polls) return;
    setServerTime(latest.time);
    overview = mergeOverview(latest);
    cards = new Map(overview.metrics.map(metric => [shapeOf(metric), cards.get(shapeOf(metric)) ?? ('segment' in metric ? reachCard : metricCard)(metric, redraw)]));
    await Promise.all(shownMetrics().map(metric => cards.get(shapeOf(metric)).refresh(metric)));
    if (own !== polls) return;
    connection = { ...progress(), isAnswering: true };
  } catch (error) {
    if (own !== polls) return;
    forgetInstances();
    connection = connectionAfter(error);
    if (connection.needsToken) forgetAnswers();
  }
  redraw();
  if (connection.needsToken && !neededToken) document.querySelector('#login input').focus();
  timer = setTimeout(() => document.hidden || poll(), POLL_MS);
}

addEventListener('hashchange', poll);
document.addEventListener('visibilitychange', () => document.hidden || poll());
redraw();
poll();
