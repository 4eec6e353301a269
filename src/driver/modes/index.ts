import type { ModeName } from '../../time/options';
import { AutoMode } from './auto';
import { ManualMode } from './manual';
import type { Mode } from './mode';

/** The policy behind each name. */
export const MODES: Record<ModeName, new () => Mode> = { auto: AutoMode, manual: ManualMode };
