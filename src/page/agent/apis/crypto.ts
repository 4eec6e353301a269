import { holdForMethods } from '../work';

/** Every operation of `crypto.subtle` holds time. */
export function holdForCrypto(): void {
  holdForMethods('SubtleCrypto', 'a crypto operation');
}
