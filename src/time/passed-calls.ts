import { type Callee, callerOf, type Site } from './call-site';

let current: { readonly standIn: Callee; caller: Site | undefined } | undefined;

/** Has a stand-in call the real function. `caller` is given where it is known, since reading the stack is costly. */
export function passOn(
  standIn: Callee,
  caller: Site | undefined,
  real: Callee,
  self: unknown,
  args: unknown[],
): unknown {
  const outer = current;
  current = { standIn, caller };
  try {
    return Reflect.apply(real, self, args);
  } finally {
    current = outer;
  }
}

/** For a hook on new timers: the line for which a stand-in is calling the real function, if one is. */
export function passedOnFor(): Site | undefined {
  return current && (current.caller ??= callerOf(current.standIn));
}
