import { implOf } from './impl';

/** Playwright's handle on the globals of a document or worker in Chromium. */
interface ExecutionContext {
  delegate?: { _client?: { send(method: string, params: object): Promise<unknown> }; _contextId?: number };
}

interface TargetImpl {
  existingExecutionContext?: ExecutionContext | null;
  _contextData?: Map<string, { context?: ExecutionContext | null }>;
}

interface Answer {
  result: { value?: unknown };
  exceptionDetails?: { text: string };
}

/**
 * Runs a script in a frame or worker of a local Chromium. Returns `undefined` for any other browser. Unlike `evaluate`,
 * it sends its message synchronously, so the caller may block the thread afterwards. It is also three times as fast.
 */
export function runDirectly(target: object, expression: string): Promise<unknown> | undefined {
  const impl = implOf<TargetImpl>(target);
  const context = impl?._contextData?.get('main')?.context ?? impl?.existingExecutionContext;
  const { _client: session, _contextId: contextId } = context?.delegate ?? {};
  if (!session || typeof contextId !== 'number') return undefined;
  const answer = session.send('Runtime.evaluate', { expression, contextId, returnByValue: true, awaitPromise: true });
  return (answer as Promise<Answer>).then(({ result, exceptionDetails }) => {
    if (exceptionDetails) throw new Error(exceptionDetails.text);
    return result.value;
  });
}
