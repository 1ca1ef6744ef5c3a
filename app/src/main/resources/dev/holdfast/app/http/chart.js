// One series over time: the estimate, its interval, and the truth where that is known.

const HEIGHT = 200;
const LEAST_SECONDS = 15;
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 2 });

const colour = name => () => getComputedStyle(document.body).getPropertyValue(name);
const seconds = time => Date.parse(time) / 1000;

/** Returns the function that draws a history of estimates and a list of true values. */
export function newChart(element) {
  // An estimate stands until the next one, so the lines are steps, and the last runs up to now.
  const line = { spanGaps: true, points: { show: false }, paths: uPlot.paths.stepped({ align: 1 }) };
  const axis = { stroke: colour('--quiet'), grid: { stroke: colour('--rule'), width: 1 }, ticks: { show: false } };
  const chart = new uPlot({
    width: 0,
    height: HEIGHT,
    cursor: { show: false },
    legend: { live: false },
    scales: {
      x: { range: (_, first, last) => [Math.min(first, last - LEAST_SECONDS), last] },
      y: { range: (_, least, most) => [Math.min(0, 1.1 * least), Math.max(0, 1.1 * most) || (least < 0 ? 0 : 1)] },
    },
    axes: [
      { ...axis, size: 28, space: 90, values: (_, times) => times.map(time => new Date(1000 * time).toLocaleTimeString('en-GB')) },
      { ...axis, size: 56, values: (_, values) => values.map(value => (value >= 1e15 ? value.toPrecision(2) : COMPACT.format(value))) },
    ],
    series: [
      {},
      { ...line, label: 'estimate', stroke: colour('--line'), width: 2 },
      { ...line, label: 'interval', stroke: colour('--band') },
      { ...line, class: 'unlisted', stroke: colour('--band') },
      { ...line, label: 'truth', stroke: colour('--text'), dash: [6, 4], width: 1.5 },
    ],
    bands: [{ series: [2, 3], fill: colour('--band') }],
  }, [[], [], [], [], []], element);
  const fit = () => chart.setSize({ width: element.clientWidth, height: HEIGHT });
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(element);

  return (history, truth) => {
    const points = [...history, history.at(-1)];
    const times = history.map(estimate => seconds(estimate.time));
    times.push(Math.max(Date.now() / 1000, times.at(-1) + 1));
    const known = truth.filter(point => seconds(point.time) >= times[0]);
    const data = uPlot.join([
      [times, ...['estimate', 'high', 'low'].map(field => points.map(point => point[field]))],
      [known.map(point => seconds(point.time)), known.map(point => point.value)],
    ]);
    element.querySelector('.u-series:last-child').hidden = known.length === 0;
    chart.setData(data);
  };
}
