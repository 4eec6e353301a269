import { writeSync } from 'node:fs';
import path from 'node:path';
import type {
  FullConfig,
  FullResult,
  Reporter,
  Suite,
  TestCase,
  TestError,
  TestResult,
} from '@playwright/test/reporter';
import { EVENTS_FD, type Result, type RunEvent } from './events';
import { type Delay, DELAYS_ATTACHMENT, testKey } from './race-plan';

const LONGEST_ERROR = 4000;

function tell(event: RunEvent): void {
  const bytes = Buffer.from(`${JSON.stringify(event)}\n`);
  for (let written = 0; written < bytes.length;) written += writeSync(EVENTS_FD, bytes, written);
}

/** Tells the command that has started this run of each result. */
class EventReporter implements Reporter {
  /** Playwright adds a reporter of its own unless one prints. */
  printsToStdio(): boolean {
    return true;
  }

  onBegin(_: FullConfig, suite: Suite): void {
    tell({ type: 'begin', total: suite.allTests().length });
  }

  onTestEnd(test: TestCase, { status, duration, errors, annotations, attachments }: TestResult): void {
    const [, project = '', file = '', ...titles] = test.titlePath();
    const delays = attachments.find(({ name }) => name === DELAYS_ATTACHMENT)?.body;
    const result: Result = {
      id: test.id,
      key: testKey(project, [file, ...titles]),
      repeat: test.repeatEachIndex,
      delays: delays && (JSON.parse(String(delays)) as Delay[]),
      title: titles.filter(Boolean).join(' › '),
      file: file.replaceAll(path.sep, '/'),
      line: test.location.line,
      project,
      status,
      ms: Math.max(0, Math.round(duration)),
      error: errors[0]?.message?.slice(0, LONGEST_ERROR),
      annotations: annotations.map(({ type, description }) => ({ type, description })),
    };
    tell({ type: 'result', result });
  }

  /** A server's output says why it did not start. */
  onStdErr(chunk: string | Buffer, test?: TestCase): void {
    if (!test) writeSync(2, String(chunk));
  }

  onError({ message, stack, value, snippet }: TestError): void {
    tell({ type: 'error', message: [message ?? stack ?? value, snippet].filter(Boolean).join('\n\n') });
  }

  onEnd({ status }: FullResult): void {
    tell({ type: 'end', status });
  }
}

export = EventReporter;
