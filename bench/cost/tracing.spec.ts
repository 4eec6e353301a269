import { test } from '@playwright/test';
import { useToDoList } from '../to-do-list';
import { measure } from './work';

test.use({ trace: 'on' });

measure('tracing', [8, 2], ({ page }) => useToDoList(page));
