import { reportOf } from '../../dist/cli/compare-report';
import { attachWaits, SERVICE_WORKER, WAITS_VARIABLE } from '../../dist/time/real-waits';
import { expect, test } from '../support/test';

function attached(waits) {
  const attachments: any[] = [];
  attachWaits({ attachments } as any, waits);
  return attachments.map(({ body }) => JSON.parse(String(body)));
}

test('waits are attached with their kind, and only for our commands', () => {
  const waits = Object.entries({ 'localhost:5432': 900, [SERVICE_WORKER]: 300, 'a file watcher': 5 });
  expect(attached(waits)).toEqual([]);
  process.env[WAITS_VARIABLE] = '1';
  const [found] = attached(waits);
  delete process.env[WAITS_VARIABLE];
  expect(found).toEqual([
    { kind: 'address', address: 'localhost:5432', what: 'localhost:5432', ms: 900 },
    { kind: 'service worker', what: SERVICE_WORKER, ms: 300 },
    { kind: 'other', what: 'a file watcher', ms: 5 },
  ]);
});

test("a remedy follows a wait's kind, and not its words", () => {
  const reportFor = (wait) => {
    const result: any = { title: 't', status: 'passed', isExpected: true, ms: 1, waits: [{ ms: 900, ...wait }] };
    const errors = { real: [], fake: [], finding: 'same' } as const;
    return reportOf({
      pairs: [{ real: result, fake: result, finding: 'same' }],
      errors,
      mode: 'skip',
      realMs: 1,
      fakeMs: 1,
    });
  };
  expect(reportFor({ kind: 'service worker', what: 'x' })).toContain(`serviceWorkers: 'block'`);
  expect(reportFor({ kind: 'address', address: 'db:1', what: 'x' })).toContain(`timeless: ['db:1']`);
  expect(reportFor({ kind: 'other', what: SERVICE_WORKER })).not.toContain('serviceWorkers');
});
