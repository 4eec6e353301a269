import type { Scope } from '../types';

/** Every operation of `crypto.subtle` holds time. */
export function holdForCrypto(scope: Scope): void {
  scope.holdForMethods('SubtleCrypto', 'a crypto operation');
}
