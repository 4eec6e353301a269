import type { Adviser } from './advice';

/** The running clock never keeps a test from going on, so a timeout can only mean that too little was skipped. */
export const adviseOnRunningClock: Adviser = ({ driver }) => ({
  holds: [],
  // Real time catches up before a service can see a jump. Only the clock's own methods leave a service behind.
  missedByServices: { jumpedMs: driver.advancedByMethodsMs, hasOtherDate: false },
  remediesForJumps: [],
  remedies: ({ hasWaitFailed, remediesForWaits }) => (hasWaitFailed ? remediesForWaits : []),
});
