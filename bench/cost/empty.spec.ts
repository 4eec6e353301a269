import { measure } from './work';

measure('empty', [20, 250], () => {});
