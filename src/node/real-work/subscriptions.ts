import { channel } from 'node:diagnostics_channel';

/** Listens to diagnostics channels, by name. Returns a function that unsubscribes. */
export function subscribeTo(listeners: Record<string, (message: never) => void>): () => void {
  // Holding the channels keeps Node 20 from collecting them, subscribers and all.
  const subscriptions = Object.entries(listeners).map(([name, listener]) => ({
    source: channel(name),
    listener: listener as (message: unknown) => void,
  }));
  for (const { source, listener } of subscriptions) source.subscribe(listener);
  return () => subscriptions.forEach(({ source, listener }) => source.unsubscribe(listener));
}
