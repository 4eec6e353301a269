import { type Callee, callerOf, type Site } from './call-site';

let current: { readonly wrapper: Callee; caller: Site | undefined } | undefined;

/** Calls the real function on behalf of its wrapper. `caller` is given where it is known, since reading the stack is costly. */
export function passOn(
  wrapper: Callee,
  caller: Site | undefined,
  real: Callee,
  self: unknown,
  args: unknown[],
): unknown {
  const outer = current;
  current = { wrapper, caller };
  try {
    return Reflect.apply(real, self, args);
  } finally {
    current = outer;
  }
}

/** For a hook on new timers: the line for which a wrapper is calling the real function, if one is. */
export function passedOnFor(): Site | undefined {
  return current && (current.caller ??= callerOf(current.wrapper));
}
