/** The tests in which a page takes part, as filters for Playwright. Filters on the command line replace them. */
export function browserTests(args) {
  const hasFilter = args.length > 0 && !args[0].startsWith('-');
  return hasFilter
    ? args
    : [
        'tests/page/',
        'tests/recordings/',
        'tests/flow/',
        'tests/skip/outside',
        'tests/libraries/page',
        'tests/server/clock',
        ...args,
      ];
}
