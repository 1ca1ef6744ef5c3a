// Behind one address, any instance may answer a request. Each knows only its own stall, rejections, notices and memory, so these are merged.

const REMEMBERED_MS = 30_000;

const byInstance = new Map();

const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);
const alike = (items, keyOf) => [...Map.groupBy(items, keyOf).values()];

export function forgetInstances() {
  byInstance.clear();
}

/** Takes the latest overview, and returns what all instances have said lately. */
export function mergeOverview(latest) {
  byInstance.set(latest.instance, { ...latest, seenAt: Date.now() });
  byInstance.forEach(({ seenAt }, instance) => Date.now() - seenAt > REMEMBERED_MS && byInstance.delete(instance));
  const all = [...byInstance.values()];
  const every = field => all.flatMap(overview => overview[field]);
  const byAge = (a, b) => Date.parse(b.time) - Date.parse(a.time);
  // An instance that was not asked lately has no lag yet.
  const lagOf = name => [...all].sort(byAge).map(overview => overview.streams.find(stream => stream.name === name)?.lag).find(lag => lag !== undefined);
  const streams = alike(every('streams'), stream => stream.name).map(([stream]) => ({ ...stream, lag: lagOf(stream.name) }));
  return {
    instances: all.length,
    stall: all.find(overview => overview.stall)?.stall,
    ready: all.every(overview => overview.ready),
    streams,
    metrics: alike(every('metrics'), metric => metric.name).map(copies => ({
      ...(latest.metrics.find(metric => metric.name === copies[0].name) ?? copies[0]),
      ...copies.filter(copy => 'backfill_progress' in copy).map(({ backfill_progress }) => ({ backfill_progress }))[0],
      bytes: sum(copies, 'bytes'),
      lag: lagOf(copies[0].stream),
      truth: latest.truth.filter(point => point.metric === copies[0].name),
    })),
    rejections: alike(every('rejections'), ({ stream, reason }) => `${stream} ${reason}`)
      .map(copies => ({ ...copies.sort(byAge)[0], count: sum(copies, 'count') }))
      .sort(byAge),
    notices: [...new Set(every('notices').map(({ stream, message }) => (stream ? `${stream}: ${message}` : message)))],
  };
}
