// A query that is made again from time to time, for as long as something is drawing its result.

const EVERY_MS = 1500;

/** Gives a function, whose result has the latest `response`, and `error` while that may be old. */
export function polled(link, method) {
  const latest = { response: undefined, error: undefined };
  let dueAt = 0;
  const ask = async () => {
    dueAt = Infinity;
    try {
      Object.assign(latest, { response: await link.call(method), error: undefined });
    } catch (error) {
      latest.error = error;
    }
    dueAt = performance.now() + EVERY_MS;
    link.onChange();
  };
  return () => {
    if (performance.now() >= dueAt) ask();
    return latest;
  };
}
