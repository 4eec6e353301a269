/** Targets that are known to be missed: a pattern for the row's text, and the cause. */
export const KNOWN_MISSES = [
  [/beside 50 frames/, 'The whole agent starts in every frame, which takes about 4 ms each.'],
  [/in flow mode$/, "Each of Playwright's calls first sends the time to the page, and each action passes a frame."],
  [/`only` leaves out/, 'Two runs of the same code differ by more than the target allows.'],
  [
    /^A suite with no waits/,
    "The agent starts in each document, and the worker tracks each of Playwright's calls and requests.",
  ],
  [/^5,000 empty tests/, 'Each test installs and removes the trackers of real work, which takes about 1 ms.'],
  [/^100,000 timers/, "The agent keeps a record of each timer, beside the browser's timer."],
  [/^(30 minutes|An hour) of polls/, 'Each poll costs two round trips to the page.'],
  [/^1,000 timers that call an exposed/, 'Each jump costs a round trip to the page, where page.clock needs none.'],
  [/^2,000 queries under exec/, 'libfaketime reads a file each time that a program asks for the date.'],
  [/among 501 buttons/, 'Playwright computes the name of every element with the role, after each change.'],
];
