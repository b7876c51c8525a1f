#!/usr/bin/env node
import { loadCached } from '../core/code-cache.ts';

await loadCached(() => import('./main.ts'));
