import { measure } from './work';

measure('empty', 5000, () => {});
