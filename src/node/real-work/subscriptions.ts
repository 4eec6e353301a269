import { channel } from 'node:diagnostics_channel';

/** Listens to diagnostics channels, by name. Returns a function that unsubscribes. */
export function subscribeTo(listeners: Record<string, (message: never) => void>): () => void {
  // Holding the channels keeps Node 20 from collecting them, subscribers and all.
  const subscriptions = Object.entries(listeners).map(([name, each]) => [channel(name), each as () => void] as const);
  for (const [source, listener] of subscriptions) source.subscribe(listener);
  return () => subscriptions.forEach(([source, listener]) => source.unsubscribe(listener));
}
