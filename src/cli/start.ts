#!/usr/bin/env node
import { loadCached } from '../core/runtime/code-cache.ts';

await loadCached(() => import('./main.ts'));
