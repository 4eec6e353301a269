import type { ModeName } from '../../time/options';
import { AutoMode } from './auto';
import { FlowMode } from './flow';
import { ManualMode } from './manual';
import type { Mode } from './mode';
import { RealMode } from './real';

/** The policy behind each name. */
export const MODES: Record<ModeName, new () => Mode> = {
  auto: AutoMode,
  manual: ManualMode,
  flow: FlowMode,
  real: RealMode,
};
