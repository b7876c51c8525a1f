import { loadCached } from '../core/code-cache.ts';

await loadCached(() => import('./thread.ts'));
