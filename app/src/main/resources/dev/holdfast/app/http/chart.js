// Lines of estimates with their intervals: one point for each window, or the steps of a series' history.

import { axisNumber, interval, now, number } from './format.js';
import { html, nothing, render } from './lit-html.js';
import { statusBadge, swatch } from './parts.js';

const LEAST_SECONDS = 15;
const TICK_PIXELS = 76;

const colour = (name, alpha = '') => () => getComputedStyle(document.body).getPropertyValue(name) + alpha;
const seconds = time => Date.parse(time) / 1000;
const sizeAt = width => ({ width, height: Math.round(Math.max(220, Math.min(380, width / 2))) });
const ascending = values => [...new Set(values)].sort((a, b) => a - b);

/** The times on the axis, and each line's estimate at each. A window with no series breaks its line. */
function alignWindows({ lines, selected }) {
  const windows = new Map([selected, ...lines.flatMap(line => line.points.map(point => point.window))].map(window => [seconds(window.start), window]));
  const last = Math.max(...windows.keys());
  const times = ascending([...windows.keys(), ...[...windows.values()].map(window => seconds(window.end)).filter(end => end < last)]);
  const byStart = lines.map(line => new Map(line.points.map(point => [seconds(point.window.start), point])));
  return { times, windows, rows: byStart.map(points => times.map(time => points.get(time))) };
}

/** The same for histories. An estimate stands until the next, and the last one until now if its series still exists. */
function alignHistories({ lines, truth }) {
  const own = ascending(lines.flatMap(line => line.points.map(point => seconds(point.time))));
  const times = [...own, Math.max(now() / 1000, own.at(-1) + 1)];
  const standing = (points, lasts) => {
    let next = 0;
    return times.map(time => {
      while (next < points.length && seconds(points[next].time) <= time) next++;
      return lasts || next < points.length ? points[next - 1] : undefined;
    });
  };
  return { times, rows: lines.map(line => standing(line.points, line.latest)), truths: standing(truth, true) };
}

/** The callback gets the start of a window that the reader has picked. */
export function newChart(calendar, isWindowed, pick) {
  const element = Object.assign(document.createElement('div'), { className: 'chart', tabIndex: 0, role: 'group' });
  const tip = element.appendChild(Object.assign(document.createElement('div'), { className: 'tip', role: 'status', hidden: true }));
  let plot;
  let shown;

  function showTip({ cursor: { idx: index, left } }) {
    tip.hidden = index === null || index === undefined || index >= shown.times.length;
    if (tip.hidden) return;
    const window = shown.windows?.get(shown.times[index]);
    tip.classList.toggle('left', left > plot.over.clientWidth / 2);
    render(html`
      <b>${window ? calendar.name(window) : calendar.moment(1000 * shown.times[index])}</b>
      ${shown.lines.map((line, i) => {
        const point = shown.rows[i][index];
        return html`<p>${swatch(i)} <span class="name">${line.name}</span>
          ${point ? html`<b>${number(point.estimate, point.exact)}</b> <span class="note">${interval(point)}</span> ${point.status === 'ok' ? nothing : statusBadge(point.status)}` : 'no estimate'}</p>`;
      })}
      ${shown.truths?.[index] ? html`<p>truth <b>${number(shown.truths[index].value)}</b></p>` : nothing}`, tip);
  }

  function pickAtCursor() {
    const window = shown.windows?.get(shown.times[plot.cursor.idx]);
    if (window) pick(window.start);
  }

  /** Labels stand under windows, from the latest back, as close as they fit. */
  function windowTicks(chart) {
    const ticks = [];
    for (const time of ascending(shown.windows.keys()).reverse()) {
      if (ticks.length === 0 || chart.valToPos(ticks[0], 'x') - chart.valToPos(time, 'x') >= TICK_PIXELS) ticks.unshift(time);
    }
    return ticks;
  }

  function markSelected({ ctx, bbox, valToPos }) {
    const middle = valToPos(seconds(shown.selected.start), 'x', true);
    const width = Math.max(3, Math.min(28, bbox.width / devicePixelRatio / shown.times.length)) * devicePixelRatio;
    ctx.fillStyle = colour('--mark')();
    ctx.fillRect(middle - width / 2, bbox.top, width, bbox.height);
  }

  function xRange(_, first, last) {
    const half = isWindowed ? (seconds(shown.selected.end) - seconds(shown.selected.start)) / 2 : 0;
    return isWindowed ? [first - half, last + half] : [Math.min(first, last - LEAST_SECONDS), last];
  }

  function create(count) {
    const paths = isWindowed ? undefined : uPlot.paths.stepped({ align: 1 });
    const axis = { stroke: colour('--quiet'), font: '12px system-ui', grid: { stroke: colour('--rule'), width: 1 }, ticks: { show: false } };
    const lines = Array.from({ length: count }, (_, i) => `--colour-${i}`);
    const bound = name => ({ paths, stroke: colour(name, '40'), points: { show: false } });
    const chart = new uPlot({
      ...sizeAt(element.clientWidth || 300),
      padding: [10, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false } },
      scales: {
        x: { range: xRange },
        y: { range: (_, least, most) => [Math.min(0, 1.1 * least), Math.max(0, 1.1 * most) || (least < 0 ? 0 : 1)] },
      },
      axes: [
        { ...axis, size: 40, space: TICK_PIXELS, grid: { show: false }, ...(isWindowed && { splits: windowTicks }), values: (_, times) => times.map(time => calendar.tick(1000 * time)) },
        { ...axis, size: 52, values: (_, values) => values.map(axisNumber) },
      ],
      series: [
        {},
        ...lines.flatMap(name => [
          { paths, stroke: colour(name), width: 2, points: { show: isWindowed, size: 5, fill: colour(name) } },
          bound(name),
          bound(name),
        ]),
        { paths, stroke: colour('--text'), dash: [6, 4], width: 1.5, points: { show: false } },
      ],
      bands: lines.map((name, i) => ({ series: [3 * i + 2, 3 * i + 3], fill: colour(name, '30') })),
      hooks: { setCursor: [showTip], drawClear: isWindowed ? [markSelected] : [] },
    }, columns(), element);
    chart.over.addEventListener('click', pickAtCursor);
    return chart;
  }

  function columns() {
    const fields = shown.rows.flatMap(row => ['estimate', 'high', 'low'].map(field => row.map(point => point?.[field] ?? null)));
    return [shown.times, ...fields, shown.times.map((_, i) => shown.truths?.[i]?.value ?? null)];
  }

  function moveCursor(index) {
    const time = shown.times[Math.max(0, Math.min(shown.times.length - 1, index))];
    plot.setCursor({ left: plot.valToPos(time, 'x'), top: plot.over.clientHeight / 2 });
  }

  element.addEventListener('keydown', event => {
    const at = plot.cursor.idx ?? shown.times.length;
    const target = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: Infinity }[event.key];
    if (target !== undefined) {
      event.preventDefault();
      moveCursor(target);
    } else if (event.key === 'Enter') {
      pickAtCursor();
    }
  });
  element.addEventListener('blur', () => plot.setCursor({ left: -10, top: -10 }));
  new ResizeObserver(() => requestAnimationFrame(() => element.clientWidth && plot?.setSize(sizeAt(element.clientWidth)))).observe(element);

  return {
    element,
    /** Takes the lines, each with its name and points, of which there must be some; and the selected window or the true values. */
    draw(title, content) {
      const isAlike = shown?.lines.length === content.lines.length;
      shown = { ...content, ...(isWindowed ? alignWindows(content) : alignHistories(content)) };
      element.ariaLabel = `${title}. The arrow keys read its values${isWindowed ? ', and Enter picks a window' : ''}.`;
      if (isAlike) {
        plot.setData(columns());
      } else {
        plot?.destroy();
        plot = create(content.lines.length);
      }
    },
  };
}
