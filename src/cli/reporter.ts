import { writeSync } from 'node:fs';
import path from 'node:path';
import type * as pw from '@playwright/test/reporter';
import { webServersOf } from '../playwright/web-servers';
import { type TimeUse, WAITS_ATTACHMENT } from '../time/real-waits';
import { type Result, send } from './events';
import { DELAYS_ATTACHMENT, isDependency } from './race-plan';
import type { LateRequest } from '../time/draws';

const LONGEST_ERROR = 4000;

const keyOf = (test: pw.TestCase): string => JSON.stringify(test.titlePath());

const fileOf = (suite: pw.Suite | undefined): string | undefined =>
  !suite || suite.type === 'file' ? suite?.location?.file : fileOf(suite.parent);

/** Sends each result to the command that started this run. */
class EventReporter implements pw.Reporter {
  private config!: pw.FullConfig;

  /** Playwright adds a reporter of its own unless one prints. */
  printsToStdio(): boolean {
    return true;
  }

  onBegin(config: pw.FullConfig, suite: pw.Suite): void {
    this.config = config;
    const tests = suite.allTests().map((test) => ({ id: test.id, key: keyOf(test) }));
    send({ type: 'begin', tests, webServers: webServersOf(config) });
  }

  onTestEnd(test: pw.TestCase, { status, retry, duration, errors, attachments }: pw.TestResult): void {
    // A file's own `retries` override `--retries`, so cap them. Playwright reads `test.retries` after this call.
    const retries = test.parent.project()?.retries ?? 0;
    test.retries = Math.min(test.retries, retries);
    if (retry > retries) return;
    const [, project = '', file = '', ...titles] = test.titlePath();
    const attached = (wanted: string): unknown =>
      JSON.parse(String(attachments.find(({ name }) => name === wanted)?.body ?? '[]'));
    const result: Result = {
      id: test.id,
      key: keyOf(test),
      repeat: test.repeatEachIndex,
      delays: attached(DELAYS_ATTACHMENT) as LateRequest[],
      title: titles.filter(Boolean).join(' › '),
      file: file.replaceAll(path.sep, '/'),
      line: test.location.line,
      isDeclaredInFile: test.location.file === fileOf(test.parent),
      project,
      isDependency: isDependency(project, this.config),
      status,
      isExpected: status === test.expectedStatus,
      ms: Math.max(0, Math.round(duration)),
      error: (errors[0]?.message ?? errors[0]?.value)?.slice(0, LONGEST_ERROR),
      ...(attached(WAITS_ATTACHMENT) as Partial<TimeUse>),
    };
    send({ type: 'result', result });
  }

  /** Forwards the output of a `webServer`, which explains why it did not start. */
  onStdErr(chunk: string | Buffer, test?: pw.TestCase): void {
    if (!test) writeSync(2, String(chunk));
  }

  onError({ message, stack, value, snippet, location }: pw.TestError): void {
    const place = location ? `${path.relative(process.cwd(), location.file)}:${location.line}` : '';
    const text = [message ?? stack ?? value, snippet].filter(Boolean).join('\n\n');
    send({ type: 'error', error: { message: text, place: place.replaceAll(path.sep, '/') } });
  }

  onEnd({ status }: pw.FullResult): void {
    send({ type: 'end', status });
  }
}

export = EventReporter;
