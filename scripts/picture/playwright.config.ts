import { sharedConfig } from '../../tests/support/config';

export default { ...sharedConfig, use: { ...sharedConfig.use, fakeClock: { mode: 'manual' } } };
