import { intercept, withParams } from './channel';

/** Sets one variable for browsers that would inherit this process's environment. Returns the function that stops it. */
export function keepEnvOfBrowsers(playwright: object, variable: string, value: string | undefined): () => void {
  return intercept(playwright, (message, send) => {
    const { target, method, params } = message;
    if (target._type !== 'BrowserType' || !method.startsWith('launch') || params.env) return send(message);
    const entries = Object.entries({ ...process.env, [variable]: value }).filter(([, each]) => each !== undefined);
    return send(withParams(message, { env: entries.map(([name, each]) => ({ name, value: each })) }));
  });
}
