/** Builds dist/page.html: every report and the web app, as one file that needs no other. */
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { noticesFor } from '../src/study/export/notices.ts';

export async function buildPage(): Promise<void> {
  const { outputFiles, metafile } = await build({
    entryPoints: { script: 'src/web/page/main.tsx', style: 'src/web/page/styles/index.css' },
    ...{ bundle: true, minify: true, format: 'iife', target: 'es2023', legalComments: 'none', logLevel: 'warning' },
    ...{ outdir: 'dist', write: false, metafile: true },
  });
  const [script, style] = ['.js', '.css'].map(
    (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '',
  );
  const used = Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0),
  );
  const parts: Record<string, string> = {
    digest: createHash('sha256').update(script).digest('base64'),
    notices: noticesFor(used).replaceAll('--', '- -'),
    script: `<script>${script}</script>`,
    style: `<style>${style}</style>`,
  };
  const template = readFileSync('src/web/page/page.html', 'utf8');
  writeFileSync(
    'dist/page.html',
    template.replace(/<!-- (script|style) -->|%(digest|notices)%/g, (_, a, b) => parts[a ?? b]),
  );
}
