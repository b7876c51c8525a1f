import { createReadStream } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { defaultOut } from '../../driver/outputs/folder.ts';
import { RESULT_FILE } from '../../driver/result.ts';
import { STUDY_FILE } from '../../study/results/result.ts';
import { statsOf } from './files.ts';
import { Refused } from './guard.ts';
import { reportAt } from './stored.ts';

function isOutput(path: string): boolean {
  const [folder, name] = [posix.dirname(path), posix.basename(path)];
  if (name.endsWith('.zip') && folder === defaultOut('')) return true;
  try {
    const { kind, outputs } = reportAt(folder);
    return [...outputs, kind === 'study' ? STUDY_FILE : RESULT_FILE].includes(name);
  } catch {
    return false;
  }
}

export async function download(path: string, response: ServerResponse): Promise<void> {
  const stats = statsOf(path);
  if (!stats?.isFile() || !isOutput(path)) throw new Refused(404, 'No run or export has written such a file.');
  response.writeHead(200, {
    'content-type': 'application/octet-stream',
    'content-length': stats.size,
    'content-disposition': `attachment; filename="${posix.basename(path).replace(/[^\w.-]/g, '_')}"`,
  });
  await pipeline(createReadStream(path), response);
}
