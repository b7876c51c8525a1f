import { describeShard } from './suite.ts';

describeShard(import.meta.filename);
