import { loadCached } from '../core/runtime/code-cache.ts';

await loadCached(() => import('./thread.ts'));
